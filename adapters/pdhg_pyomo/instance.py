"""What is to be solved: a block, with an objective and some constraints."""

from collections.abc import Iterable
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Constraint, Objective
from pyomo.core.base.block import BlockData
from pyomo.core.kernel.block import IBlock

from pdhg_plugin.hosts import complete

from .components import by_id
from .expressions import refusal


class Instance:
    """It begins with the block's active components. The calls of a persistent solver then add and remove some."""

    def __init__(self, block: Any) -> None:
        check_model(block)
        self.block, self.objective = block, active_objective(block)
        self.constraints = by_id(active_constraints(block))
        self.added_variables = ComponentSet()  # since the beginning, so that no column is added twice

    def edit(self, objective: Any, added: Iterable[Any] = (), removed: Iterable[Any] = ()) -> None:
        """Set the objective, and add and remove constraints: all of it, or none."""
        new, old = by_id(added), by_id(removed)

        def apply() -> None:
            self.objective = objective
            for key in old:
                self.constraints.pop(key, None)
            self.constraints.update(new)

        complete(apply)


def check_model(block: Any) -> None:
    if not isinstance(block, BlockData | IBlock):
        raise TypeError(f"expected a Pyomo model or one block of it, not {type(block).__name__}")
    if isinstance(block, BlockData) and not block.parent_component().is_constructed():
        raise ValueError(f"model '{block.name}' is abstract: pass the result of its create_instance()")


def active_constraints(block: Any) -> list[Any]:
    return list(block.component_data_objects(Constraint, active=True))


def active_objective(block: Any) -> Any:
    objectives = list(block.component_data_objects(Objective, active=True))
    if len(objectives) > 1:
        first, second = (objective.name for objective in objectives[:2])
        raise refusal(f"objectives '{first}' and '{second}' are both active; deactivate all but one")
    return objectives[0] if objectives else None
