"""Enters the solver in linopy's private tables, since it has no public way to add one."""

import inspect
from contextlib import ExitStack
from enum import Enum

from linopy import solvers

from .solver import NAME, PDHG
from .wrappers import wrappers


def register() -> None:
    """If any step fails, as it may in a new release of linopy, those before it are undone."""
    if getattr(solvers, PDHG.__name__, None) is PDHG:
        return
    with ExitStack() as undo:
        undo.callback(_forget_probes)

        _add_member(solvers.SolverName, PDHG.__name__, NAME, undo)
        setattr(solvers, PDHG.__name__, PDHG)
        undo.callback(delattr, solvers, PDHG.__name__)

        undo.callback(setattr, solvers, "_SOLVER_PROBE_ORDER", solvers._SOLVER_PROBE_ORDER)
        solvers._SOLVER_PROBE_ORDER += (NAME,)  # last, because the first that is installed is linopy's default

        for owner, name, wrapper in wrappers():
            undo.callback(setattr, owner, name, inspect.getattr_static(owner, name))
            setattr(owner, name, wrapper)

        _forget_probes()
        if NAME not in solvers.available_solvers:
            raise RuntimeError("linopy does not list the solver after its registration")
        undo.pop_all()


def _add_member(enum: type[Enum], name: str, value: str, undo: ExitStack) -> None:
    """In place: a new enum's members would not equal those that other code has imported already."""
    member = object.__new__(enum)
    member._name_, member._value_ = name, value
    type.__setattr__(enum, name, member)
    undo.callback(type.__delattr__, enum, name)
    for table, key in ((enum._member_map_, name), (enum._value2member_map_, value)):
        table[key] = member
        undo.callback(table.pop, key)
    enum._member_names_.append(name)
    undo.callback(enum._member_names_.remove, name)


def _forget_probes() -> None:
    solvers.available_solvers.refresh()
    solvers.licensed_solvers.refresh()
