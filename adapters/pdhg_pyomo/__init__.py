"""PDHG as a Pyomo solver. Importing this package registers it with both of Pyomo's solver factories."""

from typing import Any

from pyomo.contrib.solver.common.factory import SolverFactory

from pdhg_plugin.hosts import Memory

from .instance import Instance
from .legacy import LegacyPDHG
from .libraries import introduce
from .lowering import Lowering
from .memory import memory_of
from .model import PyomoModel
from .persistent import PersistentPDHG
from .snapshots import Snapshot
from .solver import PDHG

__all__ = ["model_of", "snapshot_of", "solved_model_of"]


def model_of(block: Any) -> PyomoModel:
    """The model as it is now, lowered. Nothing on it changes."""
    return PyomoModel(*Lowering().lower(Instance(block)))


def snapshot_of(block: Any, memory: Memory) -> Snapshot:
    memory.lowering = memory.lowering or Lowering()
    return Snapshot(PyomoModel(*memory.lowering.lower(Instance(block))))


def solved_model_of(block: Any) -> PyomoModel:
    """The LP and the result of the model's last PDHG solve."""
    last = memory_of(block).solves.answer
    if last is None:
        cause = "this model has not been solved with PDHG, or its last solve raised an error"
        raise ValueError(f'{cause}: call SolverFactory("pdhg").solve(model) first')
    return PyomoModel(last.bound_rows, last.layout, last.result)


_SOLVERS = {"pdhg_persistent": PersistentPDHG, "PDHG": LegacyPDHG, "pdhg": LegacyPDHG}  # PDHG keeps the last name
for _name, _legacy in _SOLVERS.items():
    SolverFactory.register(_name, doc="First-order LP solver, from pdhg-plugin")(PDHG, _legacy)
introduce(_SOLVERS)
