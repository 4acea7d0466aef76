"""`SolverFactory("pdhg_persistent")`: the explicit calls of Pyomo's older persistent solvers.

The calls say which constraints and which objective are solved, whatever is active on the model. The numbers are
always the model's own at the time of the solve, so a bound or a parameter that changed needs no call.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Suffix
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import suffix as kernel_suffix
from pyomo.opt import SolverResults
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from pdhg_plugin.hosts import complete

from .components import members
from .expressions import refusal, sides
from .legacy import LegacyPDHG
from .loader import SUFFIXES, Loader
from .watch import Watch, leaves_of

# These steer how Pyomo's other solvers name and write a model. Ours writes none.
_WRITER_KEYWORDS = {"symbolic_solver_labels", "skip_trivial_constraints", "output_fixed_variable_bounds"}


class PersistentPDHG(LegacyPDHG, PersistentSolver):
    """Libraries recognise a persistent solver by the second base class. Its calls for a model are replaced."""

    name = "pdhg_persistent"
    _raises_without_a_point = False  # loops written for these solvers read the status after an infeasible solve

    def __init__(self, model: Any = None, **settings: Any) -> None:
        settings.setdefault("treat_fixed_vars_as_params", False)  # so that fixed variables get an rc, as with Gurobi
        super().__init__(**settings)
        self.config.auto_updates.check_for_new_or_removed_constraints = False
        self.config.auto_updates.check_for_new_objective = False
        if model is not None:
            self.set_instance(model)

    def set_instance(self, model: Any, **keywords: Any) -> None:
        for name in keywords.keys() - _WRITER_KEYWORDS:
            raise ValueError(f"unknown keyword {name!r} of set_instance")
        super().set_instance(model)

    def has_instance(self) -> bool:
        return self._instance is not None

    def solve(self, model: Any = None, *arguments: Any, **keywords: Any) -> SolverResults:
        block = self._current().block
        if model is not None and model is not block:
            raise ValueError("this is not the model that was given to set_instance")
        return super().solve(block, *arguments, **keywords)

    def add_constraint(self, con: Any) -> None:
        self.add_constraints([member for member in members(con) if member.active])

    def remove_constraint(self, con: Any) -> None:
        self.remove_constraints(self._in_solver(members(con)))

    def add_sos_constraint(self, con: Any) -> None:
        raise refusal(f"'{con.name}' is an SOS constraint")

    def remove_sos_constraint(self, con: Any) -> None:
        raise KeyError(f"'{con.name}' is not in the solver, which takes no SOS constraint")

    def set_callback(self, *arguments: Any, **keywords: Any) -> None:
        raise NotImplementedError("PDHG has no callbacks of branch and bound; the option `callback` follows a run")

    def update_var(self, var: Any) -> None:
        self.update_variables(members(var))

    def add_var(self, var: Any) -> None:
        """A variable joins the LP with the first constraint or objective that uses it."""
        self.update_var(var)
        self._current().added_variables.update(members(var))

    def remove_var(self, var: Any) -> None:
        """A variable leaves the LP with the last constraint or objective that uses it, so this checks that it has."""
        instance = self._current()
        expressions = [sides(constraint)[1] for constraint in instance.constraints.values()]
        expressions += [] if instance.objective is None else [instance.objective.expr]
        used = Watch(leaf for expression in expressions for leaf in leaves_of(expression)).variables
        for member in members(var):
            if id(member) in used:
                raise ValueError(f"cannot remove '{member.name}': the objective or a constraint still uses it")
        instance.added_variables -= ComponentSet(members(var))

    def add_column(
        self, model: Any, var: Any, obj_coef: Any, constraints: Sequence[Any], coefficients: Sequence[Any]
    ) -> None:
        """Add the variable's terms to the objective and to these constraints, on the model itself."""
        instance = self._current()
        if model is not instance.block:
            raise RuntimeError("this is not the model that was given to set_instance")
        if isinstance(model, IBlock):
            raise TypeError("add_column cannot edit a kernel model: add the terms yourself, and solve again")
        if var.model() is not model.model():
            raise RuntimeError(f"variable '{var.name}' is not part of the model")
        if len(constraints) != len(coefficients):
            raise RuntimeError(f"there are {len(constraints)} constraints, but {len(coefficients)} coefficients")
        if var in instance.added_variables:
            raise RuntimeError(f"variable '{var.name}' has been added already")
        has_cost = not (isinstance(obj_coef, int | float) and obj_coef == 0)
        if has_cost and instance.objective is None:
            raise RuntimeError("there is no objective to add the cost to")

        # Whatever can fail comes before the model changes.
        for constraint in constraints:
            if not hasattr(constraint, "to_bounded_expression"):  # the kind of error that Pyomo's solvers raise
                raise AttributeError(f"expected a single constraint, not {type(constraint).__name__}")
        self.update_var(var)
        new_expressions: dict[int, tuple[Any, Any]] = {}  # each owner with its expression, by the owner's id
        new_bodies: dict[int, Any] = {}  # a constraint may be listed twice
        for constraint, coefficient in zip(self._in_solver(constraints), coefficients, strict=True):
            low, body, high = constraint.to_bounded_expression()
            body = new_bodies[id(constraint)] = new_bodies.get(id(constraint), body) + coefficient * var
            new_expressions[id(constraint)] = constraint, (body == high if constraint.equality else (low, body, high))
        if has_cost:
            new_expressions[id(instance.objective)] = instance.objective, instance.objective.expr + obj_coef * var

        def apply() -> None:
            for owner, expression in new_expressions.values():
                owner.set_value(expression)
            instance.added_variables.add(var)

        complete(apply)

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        self._load_vars(vars_to_load)

    def load_duals(self, cons_to_load: Iterable[Any] | None = None) -> None:
        _load_suffix(self._loader(), "dual", cons_to_load)

    def load_rc(self, vars_to_load: Iterable[Any] | None = None) -> None:
        _load_suffix(self._loader(), "rc", vars_to_load)

    def load_slacks(self, cons_to_load: Iterable[Any] | None = None) -> None:
        _load_suffix(self._loader(), "slack", cons_to_load)

    def _in_solver(self, constraints: Iterable[Any]) -> list[Any]:
        constraints, held = list(constraints), self._current().constraints
        for constraint in constraints:
            if id(constraint) not in held:
                raise KeyError(f"constraint '{constraint.name}' is not in the solver")
        return constraints


def _load_suffix(loader: Loader, name: str, wanted: Iterable[Any] | None) -> None:
    """The model gains the suffix if it lacks it, as with Pyomo's own persistent solvers."""
    block, values = loader._pyomo_model, SUFFIXES[name](loader, wanted)
    if not hasattr(block, name):
        kind = kernel_suffix if isinstance(block, IBlock) else Suffix
        setattr(block, name, kind(direction=kind.IMPORT))
    suffix = getattr(block, name)

    def fill() -> None:
        if wanted is None:  # or what has left the LP would keep the value of an earlier solve
            suffix.clear()
        suffix.update(values)

    complete(fill)
