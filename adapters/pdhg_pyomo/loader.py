"""From a result back to the model: values, duals, reduced costs, slacks and rays."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import solution_loader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError
from pyomo.core import Suffix
from pyomo.core.staleflag import StaleFlagManager

from pdhg_plugin.hosts import Solved, Vector, complete

from .components import check_kind, is_a, members, present

_Base: Any = getattr(solution_loader, "SolutionLoader", None) or solution_loader.SolutionLoaderBase  # before 6.11


class Loader(_Base):
    """It keeps its own result, so later solves leave it valid."""

    def __init__(self, solved: Solved, prices_fixed_variables: bool) -> None:
        self._solved, self._layout, self._result = solved, solved.layout, solved.result
        self._pyomo_model, self._prices_fixed_variables = solved.layout.block, prices_fixed_variables

    def get_number_of_solutions(self) -> int:
        return int(self._result.x is not None)

    def get_solution_ids(self) -> list[None]:
        return [None] * self.get_number_of_solutions()

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        """Of the variables asked for, those that are fixed or unused are left out."""
        values = ComponentMap(self._values())
        if vars_to_load is None:
            return values
        return ComponentMap((item, values[item]) for item in self._variables(vars_to_load, values) if item in values)

    get_primals = get_vars  # its name before 6.11

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        if self._solved.duals is None:
            raise NoDualsError
        return self._by_constraint(self._solved.duals, 0.0, cons_to_load)  # core.scale_model expects a dual for all

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> ComponentMap:
        """That of a fixed variable is the derivative of the objective by its value."""
        if self._solved.duals is None or self._solved.reduced_costs is None:
            raise NoReducedCostsError
        layout = self._layout
        costs = ComponentMap(zip(layout.variables, self._solved.reduced_costs.tolist(), strict=True))
        if vars_to_load is not None or self._prices_fixed_variables:
            derivatives = layout.fixed_slopes.T @ np.append(1.0, -self._solved.duals)
            costs.update(zip(layout.fixed, derivatives.tolist(), strict=True))
        if vars_to_load is None:
            return ComponentMap((variable, cost) for variable, cost in costs.items() if not math.isnan(cost))
        chosen = ComponentMap((item, costs.get(item, 0.0)) for item in self._variables(vars_to_load, costs))
        for variable, cost in chosen.items():
            if math.isnan(cost):
                raise KeyError(f"fixed variable '{variable.name}' has no reduced cost: the model is not linear in it")
        return chosen

    def get_slacks(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        """The bound less the body. A range counts from its farther bound, as in Pyomo's Gurobi interface."""
        if self._result.x is None:
            raise NoSolutionError
        written = self._solved.bound_rows.written
        activity = written.A @ self._result.x
        below, above = written.row_lower - activity, written.row_upper - activity
        from_upper = np.isinf(below) | (np.isfinite(above) & (above > -below))
        return self._by_constraint(np.where(from_upper, above, below), None, cons_to_load)

    def load_solution(self) -> None:
        def load() -> None:
            self.load_vars()
            self.load_import_suffixes()

        complete(load)

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        values = list(self._values() if vars_to_load is None else self.get_vars(vars_to_load).items())

        def load() -> None:
            if vars_to_load is None:
                StaleFlagManager.mark_all_as_stale()
            for variable, value in values:
                variable.stale = True  # to set a fresh variable would make all the others stale
                variable.set_value(value, skip_validation=True)
            StaleFlagManager.mark_all_as_stale(delayed=True)

        complete(load)

    def load_import_suffixes(self) -> None:
        """Clear every import suffix, and fill the outermost `dual`, `rc` and `slack`."""
        suffixes = import_suffixes(self._pyomo_model)
        outermost = {suffix.local_name: suffix for suffix in reversed(suffixes)}
        values = {name: SUFFIXES[name](self) for name in SUFFIXES.keys() & outermost.keys()}

        def load() -> None:
            for suffix in suffixes:
                suffix.clear()
            for name in values:
                outermost[name].update(values[name])

        complete(load)

    def _values(self) -> Iterable[tuple[Any, float]]:
        if self._result.x is None:
            raise NoSolutionError
        return zip(self._layout.variables, self._result.x.tolist(), strict=True)

    def _variables(self, wanted: Iterable[Any], known: ComponentMap) -> list[Any]:
        """The single variables among `wanted`. One that the LP does not know must at least be the model's."""
        variables = _singles(wanted, "variable")
        unknown = [variable for variable in variables if variable not in known]
        in_model = present(self._pyomo_model) if unknown else set()
        for variable in unknown:
            if id(variable) not in in_model:
                raise KeyError(f"variable '{variable.name}' is not part of the model that was solved")
        return variables

    def _by_constraint(
        self, values: Vector, without_bound: float | None, wanted: Iterable[Any] | None
    ) -> dict[Any, float]:
        """A constraint without a bound gets `without_bound`, or is left out if that is None."""
        every: dict[Any, Any] = dict(zip(self._layout.constraints, values.tolist(), strict=True))
        every.update(dict.fromkeys(self._layout.unbounded, without_bound))
        constraints = every if wanted is None else _singles(wanted, "constraint")
        for constraint in constraints:
            if constraint not in every:
                raise KeyError(f"constraint '{constraint.name}' was not part of the solve")
        return {constraint: every[constraint] for constraint in constraints if every[constraint] is not None}


SUFFIXES = {"dual": Loader.get_duals, "rc": Loader.get_reduced_costs, "slack": Loader.get_slacks}


def import_suffixes(block: Any) -> list[Any]:
    """The active ones, each block's before those of the blocks inside it."""
    found = block.component_objects(Suffix, active=True)  # in a kernel model, containers of suffixes too
    return [suffix for suffix in found if hasattr(suffix, "import_enabled") and suffix.import_enabled()]


def _singles(wanted: Iterable[Any], kind: str) -> list[Any]:
    """The components, with an indexed one replaced by its members. `wanted` may be such a component itself."""
    items = [wanted] if is_a(wanted, kind) else list(wanted)
    check_kind(items, kind)
    return [member for item in items for member in members(item)]
