"""The solver as CVXPY calls it, and its entry in CVXPY's tables."""

from typing import Any

from cvxpy import SolverError, settings
from cvxpy.constraints import SOC, NonNeg, Zero
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from pdhg_plugin import Status
from pdhg_plugin.hosts import Memory, Options, Solved, Vector

from . import sweeps
from .layout import Layout
from .lowering import Lowering, declared_bounds
from .values import Compiled, column_values, guess, parameter_values

NAME = "PDHG"
SOURCE = "pdhg_source"  # the key in the data of the user's problem and its chain
_BEFORE_1_9 = not hasattr(ConicSolver, "can_solve")
_HOST_OPTIONS = ("use_quad_obj", "bibtex")  # CVXPY leaves these among the solver's
_LINEAR_CONES = (Zero, NonNeg)
_INTEGER = "it is mixed-integer (it has integer or boolean variables, or a FiniteSet)"
_FAILURES = {
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
    Status.INFEASIBLE_OR_UNBOUNDED: settings.INFEASIBLE_OR_UNBOUNDED,
}
_CITATION = """
@article{lu2024restarted,
  title   = {Restarted {Halpern} {PDHG} for Linear Programming},
  author  = {Lu, Haihao and Yang, Jinwen},
  journal = {arXiv preprint arXiv:2407.16144},
  year    = {2024}
}
"""


class PDHG(ConicSolver):
    """One instance serves every problem and thread, so it keeps no state."""

    BOUNDED_VARIABLES = True
    # Before 1.9 CVXPY asks for SOC wherever it sees a square, even in the objective. `apply` refuses a real one.
    SUPPORTED_CONSTRAINTS: Any = (*_LINEAR_CONES, SOC) if _BEFORE_1_9 else _LINEAR_CONES
    EXP_CONE_ORDER: Any = (0, 1, 2)  # from 1.10 CVXPY lays out this cone before `apply` can refuse it

    def name(self) -> str:
        return NAME

    def import_solver(self) -> None:
        """There is nothing more to import: the solver came with this package."""

    def cite(self, data: Any) -> str:
        return _CITATION

    def supports_quad_obj(self) -> bool:
        return True

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY 1.9 asks this once the user has chosen PDHG. It would report a plain False without the cause.

        The rest is left to `apply`: here CVXPY counts constants as nonlinear too, such as the norm of a given vector.
        """
        if problem_form.is_mixed_integer():
            raise _refusal(_INTEGER)
        return True

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if known := sweeps.recall(problem):
            return known
        # CVXPY vets a problem before compiling it, and misses the integers of FiniteSet and the cone of a complex abs.
        if problem.is_mixed_integer():
            raise _refusal(_INTEGER)
        if cones := set(map(type, problem.constraints)).difference(_LINEAR_CONES):
            names = ", ".join(sorted(cone.__name__ for cone in cones))
            raise _refusal(f"it has quadratic constraints or other nonlinear parts, which need the cones {names}")
        data, inverse_data = super().apply(problem)
        data[settings.OFFSET] = inverse_data[settings.OFFSET]
        if _BEFORE_1_9:  # 1.6 leaves the bounds out; 1.7 and 1.8 lose one where a variable has a sign as well
            data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS] = declared_bounds(problem)
        sweeps.learn(problem, data, inverse_data)
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any] | None,
        solver_cache: dict[str, Any] | None = None,
    ) -> Solved:
        given = {name: value for name, value in (solver_opts or {}).items() if name not in _HOST_OPTIONS}
        options = Options.parse({"verbose": bool(verbose)} | given)
        cone = data[settings.PARAM_PROB]
        problem, chain = data.get(SOURCE, (None, None))
        compiled = Compiled(cone, column_values(cone), problem and parameter_values(problem))
        memory = Memory() if solver_cache is None else solver_cache.setdefault(NAME, Memory())
        memory.lowering = memory.lowering or Lowering()
        if problem is None or is_in_logarithms(problem):
            layout = Layout(cone)
        else:
            layout = memory.lowering.layout_of(cone, problem, chain, problem._cache.inverse_data)
        bound_rows = memory.lowering.lower(data, layout)
        return memory.solve(bound_rows, compiled, options, warm=warm_start, x=guess(compiled, memory))

    def invert(self, solution: Solved, inverse_data: Any) -> Solution:
        result = solution.result
        if result.status is Status.NUMERICAL_ERROR:  # CVXPY's own error for this would drop the advice
            raise SolverError(f"Solver '{NAME}' failed. {result.message}")
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        y = solution.dual_ray if result.status is Status.INFEASIBLE else solution.duals
        duals = {} if y is None else _by_constraint(y.copy(), constraints)
        statistics = {
            settings.SOLVE_TIME: result.seconds,
            settings.SETUP_TIME: result.times.get("presolve", 0.0) + result.times.get("scaling", 0.0),
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        if result.status in _FAILURES:
            failure = failure_solution(_FAILURES[result.status], statistics)
            failure.dual_vars = duals
            return failure

        assert result.x is not None
        status = settings.OPTIMAL if result.status is Status.OPTIMAL else settings.USER_LIMIT
        values = {inverse_data[self.VAR_ID]: result.x.copy()}  # the variables' values are views of this
        return Solution(status, result.objective, values, duals, statistics)


def is_in_logarithms(problem: Any) -> bool:
    """Whether it was last compiled with gp=True."""
    _, gp, *_ = problem._cache.key or (None, False)
    return gp


def _refusal(cause: str) -> SolverError:
    scope = "linear constraints, with a linear or convex quadratic objective"
    return SolverError(f"The solver {NAME} cannot solve this problem: {cause}. {NAME} takes only {scope}.")


def _by_constraint(y: Vector, constraints: list[Any]) -> dict[int, Any]:
    duals: dict[int, Any] = {}
    first = 0
    for constraint in constraints:
        last = first + constraint.size
        part = y[first:last] if constraint.size != 1 else float(y[first])
        duals[constraint.id] = duals.get(constraint.id, 0.0) + part  # a constraint may be listed twice
        first = last
    return duals


def register() -> None:
    defines.SOLVER_MAP_CONIC[NAME] = PDHG()
    if _BEFORE_1_9:  # a name counts only if it is in these lists too; it goes last, so that no default changes
        for names in (defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS):
            if NAME not in names:
                names.append(NAME)
