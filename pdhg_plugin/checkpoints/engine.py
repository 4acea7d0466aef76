"""The state of the main loop as arrays. It fits only the very LP that the steps were taken on.

Without it a run goes on from the user's point, and must learn its weights again.
"""

import numpy as np

from ..checks.rays import Stretch
from ..driver.problem import Problem
from ..driver.state import State
from ..pdhg.weights import Trust
from .file import Arrays, fingerprint

LAYOUT = 2  # of these arrays and their meaning. A release that changes either raises it, and ignores older ones


def identity(problem: Problem) -> str:
    chains = problem.saddle.chains
    return f"{LAYOUT} {chains.size} {chains.width} {fingerprint(problem.saddle.lp)}"


def saved(state: State) -> Arrays:
    point, weights, working_set = state.checked_point, state.whole_weights, state.working_set
    stretch = state.findings.ray_search.of_steps
    return {
        "x": point.x,
        "y": point.y,
        "column_weights": weights.columns,
        "row_weights": weights.rows,
        "balance": weights.balance,
        "rate": weights.sizes.rate,
        "trust": weights.trust,
        "stretch": (stretch.iteration - state.steps, stretch.error),
        "stretch_x": stretch.x,
        "stretch_y": stretch.y,
        "age": state.age,
        "work": (state.pace.work, state.polish_due),
        "working_set": (working_set.spare, working_set.x_move, working_set.y_move),
    }


def resumed(problem: Problem, arrays: Arrays) -> State:
    """A new epoch, from the last point that was checked."""
    saddle, checker = problem.saddle, problem.checker
    point = saddle.point(arrays["x"], arrays["y"])
    state = State.begin(problem, checker.decide(checker.begin(point)))

    (least_residual, halved_at), (work, polish_due) = arrays["trust"].tolist(), arrays["work"].tolist()
    weights = state.weights._replace(balance=float(arrays["balance"]), trust=Trust(least_residual, int(halved_at)))
    weights = weights._replace(sizes=weights.sizes._replace(rate=float(arrays["rate"])))
    weights = weights.on(saddle, *(arrays[name].astype(saddle.real) for name in ("column_weights", "row_weights")))
    spare, x_move, y_move = arrays["working_set"].tolist()
    (began, error), age = arrays["stretch"].tolist(), int(arrays["age"])
    stretch = Stretch(
        int(began), arrays["stretch_x"].reshape(point.x.shape), arrays["stretch_y"].reshape(point.y.shape), error
    )
    search = state.findings.ray_search._replace(of_steps=stretch, earlier_steps=age)
    return state._replace(
        findings=state.findings._replace(ray_search=search),
        working_set=state.working_set._replace(spare=spare, x_move=x_move, y_move=y_move),
        pace=state.pace._replace(work=work, checked_at=work),
        polish_due=max(state.polish_due, polish_due if np.isfinite(polish_due) else 0),
        earlier_steps=age,
    ).centred_on(point, weights)
