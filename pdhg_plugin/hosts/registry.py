"""The modelling tools that we plug into. An adapter is imported only once its host is.

An adapter registers its solver as it is imported, and offers `model_of`, `snapshot_of` and `solved_model_of`.
"""

import warnings
from types import ModuleType
from typing import Any

from ..lp.problem import LinearProgram
from ..lp.result import Result
from .imports import after_import
from .memory import Memory
from .model import Model

HOSTS = ("cvxpy", "pyomo", "linopy", "pulp")
_BUILT_ON = {"pypsa": "linopy"}  # packages whose own objects hold a model of a host


def install() -> None:
    """Plug into each host that is imported already, and into the others when they are."""
    for host in HOSTS:
        after_import(host, _plug_into)


def model_of(target: Any) -> Model:
    """Lower `target` as it is now, and leave it untouched. Only a Result brings a result with it."""
    if isinstance(target, LinearProgram):
        return Model(target)
    if isinstance(target, Result):
        return Model(target.lp, target)
    return _adapter_for(target).model_of(target)


def snapshot_of(target: Any, memory: Memory) -> Model:
    """Enough of `model_of(target)` to read a solution in its terms. It does not keep the host's model alive.

    Lowering one model again is quicker with the same `memory`, which must serve no other.
    """
    if isinstance(target, LinearProgram | Result):
        return Model(lower(target))
    return _adapter_for(target).snapshot_of(target, memory)


def solved_model_of(target: Any) -> Model:
    """The LP and the result of the last PDHG solve of `target`."""
    if isinstance(target, LinearProgram):
        raise TypeError("a LinearProgram keeps no solution: pass the Result that pdhg_plugin.solve(lp) returns")
    if isinstance(target, Result):
        return Model(target.lp, target)
    return _adapter_for(target).solved_model_of(target)


def lower(target: Any) -> LinearProgram:
    """The LP or QP that PDHG would solve for a model of CVXPY, Pyomo, linopy or PuLP, with the model's names.

    Inequalities on one variable become bounds. The model is left as it was.
    """
    return model_of(target).lp


def _adapter_for(target: Any) -> ModuleType:
    for cls in type(target).__mro__:  # a user's subclass lives in the user's module
        package = cls.__module__.partition(".")[0]
        if (host := _BUILT_ON.get(package, package)) in HOSTS:
            return _adapter(host)
    expected = "a CVXPY or PuLP problem, a Pyomo or linopy model, a LinearProgram or a Result"
    raise TypeError(f"expected {expected}, not {type(target).__name__}")


def _adapter(host: str) -> ModuleType:
    """The imports are written out, because tools that bundle an app, such as PyInstaller, follow no other kind."""
    if host == "cvxpy":
        import pdhg_cvxpy

        return pdhg_cvxpy
    if host == "pyomo":
        import pdhg_pyomo

        return pdhg_pyomo
    if host == "linopy":
        import pdhg_linopy

        return pdhg_linopy
    import pdhg_pulp

    return pdhg_pulp


def _plug_into(module: ModuleType) -> None:
    host = module.__name__
    try:
        _adapter(host)
    except Exception as error:  # whatever went wrong, the host must still import
        message = f"pdhg_plugin could not add its solver to {host}: {type(error).__name__}: {error}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
