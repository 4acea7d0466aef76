"""How a solve can end, and what to do about it."""

from enum import StrEnum


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INFEASIBLE_OR_UNBOUNDED = "infeasible_or_unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"
    NUMERICAL_ERROR = "numerical_error"

    @property
    def advice(self) -> str:
        """What the status means, and what to do next."""
        return _ADVICE[self]


_RESUME = "x and y are the best point so far: to go on, pass them as x0 and y0, or solve a host's model again"
_ADVICE = {
    Status.OPTIMAL: "The point meets the tolerance on your own LP; diagnose() shows how the run went.",
    Status.INFEASIBLE: (
        "No point meets all the constraints; explain() names a conflict among them, and repair() mends them all."
    ),
    Status.UNBOUNDED: "The objective improves without end; explain() names the variables that need a bound.",
    Status.INFEASIBLE_OR_UNBOUNDED: (
        "There is no optimum, and the run ended before it could tell which way; solve again with a higher limit."
    ),
    Status.ITERATION_LIMIT: f"max_iter was reached. {_RESUME}, or raise the limit or tol.",
    Status.TIME_LIMIT: f"time_limit was reached. {_RESUME}, or raise the limit or tol.",
    Status.INTERRUPTED: f"Ctrl-C or the callback stopped the run. {_RESUME}.",
    Status.STALLED: (
        "The run can make no more progress, and x and y are its best point. "
        "Raise tol, or rescale the worst rows so that their coefficients are nearer to 1."
    ),
    Status.NUMERICAL_ERROR: "The arithmetic overflowed. Rescale the model so that its numbers are nearer to 1.",
}
