"""What a model keeps between solves, and how a start follows the model's components through edits."""

from typing import Any

import numpy as np

from pdhg_plugin.hosts import Indices, Memory, Vector

from .components import numbering, positions
from .instance import check_model
from .layout import Layout
from .lowering import Lowering

# A plain attribute dies with the model. A table of our own would keep the model alive, through its rules' closures.
_ATTRIBUTE = "_solver_memory"


class ModelMemory:
    """All that we keep on a model. A pickle or a clone of the model has None in its place."""

    def __init__(self) -> None:
        self.solves = Memory()
        self.lowering = Lowering()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()


def memory_of(block: Any) -> ModelMemory:
    """The model's own memory, or an empty one that the model does not have yet."""
    check_model(block)
    return vars(block).get(_ATTRIBUTE) or ModelMemory()


def attach(block: Any, memory: ModelMemory) -> None:
    vars(block)[_ATTRIBUTE] = memory


def places_in(old: Layout, new: Layout) -> tuple[Indices, Indices]:
    """Where each of today's variables and constraints was in an earlier solve, or -1."""
    return _places(new.variables, old.variables), _places(new.constraints, old.constraints)


def _places(components: list[Any], old: list[Any]) -> Indices:
    return np.arange(len(old)) if components is old else positions(components, numbering(old))


def guesses(layout: Layout) -> tuple[Vector, Vector | None]:
    """The variables' values and those of the `dual` suffix, with NaN where there is none."""
    x = np.array([variable.value for variable in layout.variables], dtype=float)
    suffix = getattr(layout.block, "dual", None)
    if not hasattr(suffix, "import_enabled"):  # which a suffix of either kind has
        return x, None
    return x, np.array([layout.block.dual.get(constraint) for constraint in layout.constraints], dtype=float)
