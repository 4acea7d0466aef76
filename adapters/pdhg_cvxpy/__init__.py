"""PDHG as a CVXPY solver: `problem.solve(solver="PDHG")`. Importing `pdhg_plugin` is enough to register it."""

from . import copies, derived_bounds, failures, handover
from .model import model_of, snapshot_of, solved_model_of
from .solver import NAME, PDHG, register

__all__ = ["PDHG", "model_of", "snapshot_of", "solved_model_of"]

derived_bounds.switch_off_for(NAME)
copies.leave_solver_out()
failures.withdraw_status_while_solving()
handover.pass_problem_to_solver()
register()
