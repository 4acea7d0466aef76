"""PDHG as a PuLP solver: `pulp.getSolver("PDHG")`. Importing `pdhg_plugin` is enough to register it."""

from .model import model_of, snapshot_of, solved_model_of
from .solver import PDHG, register

__all__ = ["PDHG", "model_of", "snapshot_of", "solved_model_of"]

register()
