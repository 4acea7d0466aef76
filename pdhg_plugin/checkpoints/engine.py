"""The state of the main loop as arrays. It fits only the very LP that the steps were taken on.

Without it a run goes on from the user's point, and must learn its weights again.
"""

import numpy as np

from ..checks.rays import Stretch
from ..driver.problem import Problem
from ..driver.state import State
from ..pdhg.halving import Halving
from .file import Arrays
from .identity import fingerprint

LAYOUT = 2  # of these arrays and their meaning. A release that changes either raises it, and ignores older ones


class States:
    """A state for each attempt of a solve. A resumed solve makes the same attempts, and the early ones end at once."""

    def __init__(self, arrays: Arrays) -> None:
        self.saved: dict[str, Arrays] = {}  # by the attempt's name
        self.attempts: list[str] = []  # of this process
        for full_name, array in arrays.items():
            if full_name.startswith("engine."):
                attempt, _, name = full_name.removeprefix("engine.").partition(".")
                self.saved.setdefault(attempt, {})[name] = array

    def arrays(self) -> Arrays:
        return {
            f"engine.{attempt}.{name}": array for attempt, state in self.saved.items() for name, array in state.items()
        }

    def begin_attempt(self, problem: Problem) -> State | None:
        """Returns the state to go on from, if one fits."""
        saddle, algorithm = problem.saddle, problem.options.algorithm
        attempt = f"{LAYOUT}-{algorithm}-{saddle.chains.size}-{saddle.chains.width}-{fingerprint(saddle.lp)[:16]}"
        while attempt in self.attempts:  # the same LP again, from another start
            attempt += "+"
        self.attempts.append(attempt)
        if attempt in self.saved:
            return _resumed(problem, self.saved[attempt])
        self.saved = {name: state for name, state in self.saved.items() if name in self.attempts}
        return None

    def note(self, state: State) -> None:
        """Of the attempt that is under way."""
        self.saved[self.attempts[-1]] = _saved(state)


def _saved(state: State) -> Arrays:
    findings, point, weights, working_set = state.findings, state.checked_point, state.whole_weights, state.working_set
    stretch = findings.ray_search.of_steps
    return {
        "x": point.x,
        "y": point.y,
        "age": findings.age,
        "work": (state.pace.work, state.polish_due),
        "digits_at": state.pace.digits_at,
        "column_weights": weights.columns,
        "row_weights": weights.rows,
        "balance": weights.balance,
        "rate": weights.sizes.rate,
        "residual_halving": weights.halving,
        "working_set": (working_set.spare, working_set.x_move, working_set.y_move),
        "error_halving": findings.halving,
        "stretch": (stretch.age, stretch.error, findings.ray_search.is_at_rest),
        "stretch_x": stretch.x,
        "stretch_y": stretch.y,
    }


def _resumed(problem: Problem, arrays: Arrays) -> State:
    """A new epoch, from the last point that was checked."""
    saddle, checker = problem.saddle, problem.checker
    point = saddle.point(arrays["x"], arrays["y"])

    findings = checker.begin(point)
    began, error, is_at_rest = arrays["stretch"].tolist()
    x, y = arrays["stretch_x"].reshape(point.x.shape), arrays["stretch_y"].reshape(point.y.shape)
    search = findings.ray_search._replace(of_steps=Stretch(int(began), x, y, error), is_at_rest=bool(is_at_rest))
    halving = Halving(*arrays["error_halving"].tolist())
    findings = findings._replace(ray_search=search, halving=halving, earlier_steps=int(arrays["age"]))
    state = State.begin(problem, findings)

    weights = state.weights._replace(
        balance=float(arrays["balance"]), halving=Halving(*arrays["residual_halving"].tolist())
    )
    weights = weights._replace(sizes=weights.sizes._replace(rate=float(arrays["rate"])))
    weights = weights.on(
        saddle, arrays["column_weights"].astype(saddle.real), arrays["row_weights"].astype(saddle.real)
    )

    work, polish_due = arrays["work"].tolist()
    spare, x_move, y_move = arrays["working_set"].tolist()
    return state._replace(
        working_set=state.working_set._replace(spare=spare, x_move=x_move, y_move=y_move),
        pace=state.pace._replace(work=work, checked_at=work, digits_at=tuple(arrays["digits_at"].tolist())),
        polish_due=max(state.polish_due, polish_due if np.isfinite(polish_due) else 0),  # the option may have changed
    ).centred_on(point, weights)
