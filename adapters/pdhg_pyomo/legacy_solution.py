"""The solution as Pyomo's older solvers leave it: in `model.solutions` once loaded, or else in the results."""

from functools import cached_property
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import SymbolMap, Var
from pyomo.core.base.label import CNameLabeler, NumericLabeler
from pyomo.core.base.PyomoModel import ModelSolution, ModelSolutions
from pyomo.opt import SolverResults

from .components import present
from .loader import SUFFIXES, Loader

Entries = dict[int, tuple[Any, dict[str, Any]]]  # each component with its fields, by its id, as Pyomo stores them


def hand_over(solution: Any, legacy: SolverResults, loader: Loader, suffixes: set[str], config: Any) -> None:
    """Put the loader's solution in its place. `solution` is an empty one, with the status and the gap."""
    model = loader._pyomo_model
    solutions = getattr(model, "solutions", None)
    with PauseGC():
        if not config.load_solutions:
            symbols = SymbolMap(CNameLabeler() if config.symbolic_solver_labels else NumericLabeler("x"))
            _fill(solution, symbols, loader, suffixes)
            legacy.solution.insert(solution)
            legacy._smap, legacy._smap_id = symbols, id(symbols)
        elif isinstance(solutions, ModelSolutions):  # blocks and kernel models have none
            solutions.solutions, solutions.index = [_Stored(model, solution, loader, suffixes)], 0


def _entries(loader: Loader, suffixes: set[str]) -> tuple[Entries, Entries]:
    """Those of the variables, and those of the constraints."""
    assert loader._result.x is not None
    values = zip(loader._layout.variables, loader._result.x.tolist(), strict=True)
    variables: Entries = {id(variable): (variable, {"Value": value}) for variable, value in values}
    constraints: Entries = {}
    for name in sorted(suffixes):
        entries, field = variables if name == "rc" else constraints, name.capitalize()
        for component, value in SUFFIXES[name](loader).items():
            if name != "rc" or id(component) in variables:  # Pyomo loads nothing for a fixed variable
                entries.setdefault(id(component), (component, {}))[1][field] = value
    return variables, constraints


def _fill(solution: Any, symbols: SymbolMap, loader: Loader, suffixes: set[str]) -> None:
    variables, constraints = _entries(loader, suffixes)
    # Pyomo's tests want no symbol for a constraint without bounds, but core.scale_model wants a dual for each.
    if not hasattr(loader._pyomo_model, "component_scaling_factor_map"):
        for constraint in loader._layout.unbounded:
            constraints.pop(id(constraint), None)
    solution.variable.update((symbols.getSymbol(variable), fields) for variable, fields in variables.values())
    solution.constraint.update((symbols.getSymbol(constraint), fields) for constraint, fields in constraints.values())
    vars(solution)["symbol_map"] = symbols  # for kernel models; as an ordinary field it would be printed


class _Stored(ModelSolution):
    """Leaves deleted components out of a copy. With Pyomo's own class they make the model impossible to clone."""

    def __init__(self, model: Any, solution: Any, loader: Loader, suffixes: set[str]) -> None:
        super().__init__()
        self._model, self.status, self.gap = model, solution.status, solution.gap
        self._loader, self._suffixes, self._empty = loader, suffixes, self.__dict__.pop("_entry")
        self._fixed = [(variable, variable.value) for variable in model.component_data_objects(Var) if variable.fixed]

    @cached_property
    def _entry(self) -> dict[str, Entries]:
        """Made when it is first read, which in most loops is never."""
        variables, constraints = _entries(self._loader, self._suffixes)
        variables.update((id(variable), (variable, {"Value": value})) for variable, value in self._fixed)
        return self._empty | {"variable": variables, "constraint": constraints}

    def __reduce__(self) -> tuple[Any, ...]:
        """The copy is of Pyomo's own class, so that a pickle needs nothing of ours."""
        state: Any = self.__getstate__()
        ids = present(self._model)
        entries = {kind: [pair for pair in pairs if id(pair[0]) in ids] for kind, pairs in state["_entry"].items()}
        return ModelSolution, (), state | {"_entry": entries}
