"""Gives each solve its own checkpoint, where one call of PyPSA hands the same path to many.

With one file, parallel workers would overwrite each other. And after a kill in the fifth window of a rolling horizon,
the first window would find another model's unfinished run.
"""

import os
from collections.abc import Callable
from functools import wraps
from types import ModuleType
from typing import Any

from pdhg_plugin import LinearProgram
from pdhg_plugin.hosts import after_import, unordered_fingerprint

_LOOPS = (
    "optimize_with_rolling_horizon",
    "optimize_transmission_expansion_iteratively",
    "optimize_mga_in_multiple_directions",
)


class SharedPath(str):
    """A path that the user gave for several solves. It keeps this type on its way to a worker."""

    def for_lp(self, lp: LinearProgram) -> str:
        """`run.npz` becomes `run.5f0c2a9e41b7.npz`, by the LP's numbers, so a second run finds the same file."""
        stem, suffix = os.path.splitext(self)
        return f"{stem}.{unordered_fingerprint(lp)[:12]}{suffix}"


def mark_shared_paths() -> None:
    after_import("pypsa.optimization.abstract", _wrap_loops)


def _wrap_loops(module: ModuleType) -> None:
    """PyPSA must still import if a release of it lacks one of these."""
    owner = getattr(module, "OptimizationAbstractMixin", None)
    for name in _LOOPS:
        if loop := getattr(owner, name, None):
            setattr(owner, name, _with_shared_path(loop))


def _with_shared_path(loop: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(loop)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        if keywords.get("solver_options"):
            keywords["solver_options"] = _marked(keywords["solver_options"])
        return loop(*arguments, **_marked(keywords))

    return wrapper


def _marked(options: dict[str, Any]) -> dict[str, Any]:
    """What is not the path of a file stays as it is, for the solver to refuse."""
    path = options.get("checkpoint")
    if isinstance(path, str | os.PathLike) and os.fspath(path).strip() and not os.path.isdir(os.path.expanduser(path)):
        return {**options, "checkpoint": SharedPath(os.fsdecode(path))}
    return options
