"""What PDHG needs of linopy's model that a solver class cannot ask for. With other solvers nothing changes."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Any

from linopy import Model, Variable, constants, solvers
from linopy.constraints import Constraint, CSRConstraint
from linopy.expressions import BaseExpression

from pdhg_plugin.hosts import complete

from .endings import holds_best_point, mark_unsolved
from .solver import NAME, PDHG

Method = Callable[..., Any]

# linopy's sanitising edits the user's model for good, and drops a constraint such as 0 x >= 1, which no point meets.
_DEFAULTS = {"sanitize_zeros": False, "sanitize_infinities": False}
# We write no file. linopy would keep empty ones, or delete the user's own file of such a name.
_NO_FILES = {"problem_fn": None, "solution_fn": None, "keep_files": False}


def wrappers() -> Iterator[tuple[type, str, Any]]:
    """Each class, the name of an attribute, and its replacement."""
    yield Model, "solve", _with_our_settings(Model.solve)
    yield Model, "assign_result", _with_best_point(Model.assign_result)
    yield Model, "__getstate__", _without_solver(Model.__getstate__)
    yield BaseExpression, "_label_solution", _also_after_cut_run(BaseExpression._label_solution)
    for owner, name in ((Variable, "solution"), (Constraint, "dual"), (CSRConstraint, "dual")):
        field = vars(owner)[name]
        yield owner, name, field.getter(_also_after_cut_run(field.fget))


def _with_our_settings(solve: Method) -> Method:
    signature = inspect.signature(solve)

    @wraps(solve)
    def wrapper(model: Model, *arguments: Any, **keywords: Any) -> Any:
        call = signature.bind(model, *arguments, **keywords)
        given = call.arguments
        name = given.get("solver_name") or solvers.available_solvers[0]
        if name == NAME and given.get("remote") is None:
            mark_unsolved(model)
            given.update(_DEFAULTS | given | _NO_FILES)
            if given.get("io_api") == "direct":  # which we use anyway, and with which linopy withholds `progress`
                del given["io_api"]
        return solve(*call.args, **call.kwargs)

    return wrapper


class _UnloggedResult(constants.Result):
    def info(self) -> None:
        """linopy would log a success."""


def _with_best_point(assign_result: Method) -> Method:
    """linopy writes values only under the status "ok". So a cut run's go in under that, and then its true status."""

    @wraps(assign_result)
    def wrapper(model: Model, result: constants.Result, solver: Any = None) -> Any:
        if result.solver_name != NAME:
            return assign_result(model, result, solver)

        def assign() -> None:
            if not result.status.is_ok and result.solution is not None and len(result.solution.primal):
                ok = replace(result.status, status=constants.SolverStatus.ok)
                assign_result(model, _UnloggedResult(ok, result.solution))
            assign_result(model, result, solver)

        complete(assign)
        return model.status, model.termination_condition

    return wrapper


def _also_after_cut_run(guarded: Any) -> Method:
    """linopy lets values be read only under the status "ok"."""
    unguarded = guarded.__wrapped__

    @wraps(guarded)
    def wrapper(item: Any, *arguments: Any) -> Any:
        return (unguarded if holds_best_point(item.model) else guarded)(item, *arguments)

    return wrapper


def _without_solver(state_of: Method) -> Method:
    """A pickle then opens without the plugin, and in any later release."""

    def wrapper(model: Model) -> Any:
        state = state_of(model)
        if not isinstance(model.solver, PDHG):
            return state
        fields, slots = state
        return fields, slots | {"_solver": None}

    return wrapper
