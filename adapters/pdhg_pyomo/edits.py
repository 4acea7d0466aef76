"""The calls by which a loop tells a persistent solver of its edits, as Pyomo's newer interface names them."""

import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.base import PersistentSolverBase
from pyomo.contrib.solver.common.util import NoSolutionError
from pyomo.core import Constraint, Objective

from pdhg_plugin.hosts import Solved

from .components import by_id, check_kind
from .instance import Instance, active_constraints, active_objective
from .loader import Loader
from .lowering import check_components
from .memory import ModelMemory, attach, memory_of
from .reader import Reader
from .rows import read_row


class Editable(PersistentSolverBase):
    """The calls choose the constraints and the objective, and count only where `config.auto_updates` leaves that
    to them. Every solve finds the numbers that changed by itself, so it never works with old ones.

    Until one of these calls is made, the solver does not keep a model alive.
    """

    _instance: Instance | None = None
    _solved: Solved | None = None  # the last solve of `_instance`
    _prices_fixed_variables = False  # whether all reduced costs include theirs
    _last_block: Any = None  # a weak reference to the block that was solved last

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the settings, and no model."""
        return vars(self) | {"_instance": None, "_solved": None, "_last_block": None}

    def set_instance(self, model: Any) -> None:
        instance, memory = Instance(model), memory_of(model)
        memory.lowering.read(instance)
        attach(model, memory)
        self._instance, self._solved = instance, None

    def set_objective(self, obj: Any) -> None:
        instance = self._current()
        _check_readable([] if obj is None else [obj], "objective")
        instance.objective = obj

    def add_constraints(self, cons: Iterable[Any]) -> None:
        instance, constraints = self._current(), list(cons)
        _check_readable(constraints, "constraint")
        instance.edit(instance.objective, added=constraints)

    def remove_constraints(self, cons: Iterable[Any]) -> None:
        instance = self._current()
        instance.edit(instance.objective, removed=cons)

    def add_block(self, block: Any) -> None:
        instance = self._current()
        check_components(block)
        objective, constraints = active_objective(block), active_constraints(block)
        _check_readable(constraints, "constraint")
        _check_readable([] if objective is None else [objective], "objective")
        instance.edit(instance.objective if objective is None else objective, added=constraints)

    def remove_block(self, block: Any) -> None:
        instance = self._current()
        has_objective = id(instance.objective) in by_id(block.component_data_objects(Objective, active=None))
        constraints = block.component_data_objects(Constraint, active=None)
        instance.edit(None if has_objective else instance.objective, removed=constraints)

    def update_variables(self, variables: Iterable[Any]) -> None:
        """There is nothing to record: each solve reads the variables' bounds, and whether they are fixed."""
        self._current()
        check_kind(variables, "variable")

    add_variables = remove_variables = update_variables  # the LP has the variables that its rows use

    def update_parameters(self, params: Any = None) -> None:
        """There is nothing to record: each solve reads the parameters' values."""
        self._current()

    add_parameters = remove_parameters = update_parameters

    def update(self, timer: Any = None) -> None:
        """There is nothing to record: each solve looks for the edits that `config.auto_updates` leaves to it."""
        self._current()

    def _get_primals(self, vars_to_load: Any = None) -> Any:
        return self._loader().get_vars(vars_to_load)

    def _get_duals(self, cons_to_load: Any = None) -> Any:
        return self._loader().get_duals(cons_to_load)

    def _get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        return self._loader().get_reduced_costs(vars_to_load)

    def _load_vars(self, vars_to_load: Any = None) -> None:
        self._loader().load_vars(vars_to_load)

    def _to_solve(self, model: Any, auto_updates: Any) -> Instance:
        """What the calls have chosen for this model, with whatever `auto_updates` takes from the model instead."""
        instance, self._last_block = self._instance, weakref.ref(model)
        finds_constraints = auto_updates.check_for_new_or_removed_constraints
        finds_objective = auto_updates.check_for_new_objective
        if instance is None or instance.block is not model:
            instance = Instance(model)
            self._instance = None if finds_constraints and finds_objective else instance
        else:
            if finds_objective:
                instance.objective = active_objective(model)
            if finds_constraints:
                instance.constraints = by_id(active_constraints(model))
        return instance

    def _note(self, memory: ModelMemory, solved: Solved | None) -> None:
        """A solver without an instance keeps no solve, which would keep the model alive."""
        memory.solves.answer, self._solved = solved, None if self._instance is None else solved

    def _current(self) -> Instance:
        """A solve counts as `set_instance`."""
        if self._instance is None:
            block = self._last_block and self._last_block()
            if block is None:
                raise RuntimeError("the solver has no model yet: call set_instance(model) first")
            self._instance, self._solved = Instance(block), memory_of(block).solves.answer
        return self._instance

    def _loader(self) -> Loader:
        self._current()
        if self._solved is None:
            raise NoSolutionError
        return Loader(self._solved, self._prices_fixed_variables)


def _check_readable(owners: list[Any], kind: str) -> None:
    """Refuse now an expression that the next solve would refuse, so that the solver stays usable."""
    check_kind(owners, kind)
    reader = Reader()
    with np.errstate(all="ignore"):
        for owner in owners:
            read_row(owner, reader)
