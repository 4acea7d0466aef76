"""PDHG as a linopy solver: `model.solve("pdhg")`. Importing `pdhg_plugin` is enough to register it."""

from .checkpoints import mark_shared_paths
from .model import model_of, solved_model_of
from .networks import assign_best_point, reach_workers
from .registration import register
from .snapshots import snapshot_of
from .solver import PDHG

__all__ = ["PDHG", "assign_best_point", "model_of", "snapshot_of", "solved_model_of"]

register()
reach_workers()
mark_shared_paths()
