"""Crossover: from PDHG's optimum, which may lie anywhere in the optimal face, to a vertex and its basis."""

import sys
import warnings
from dataclasses import replace

import numpy as np

from ..basics.clock import Clock, TimeUp
from ..lp.basis import Basis
from ..lp.result import Result
from ..lp.sense import Sense
from .checked import checked_vertex
from .search import NoVertex

NO_VERTEX = "the optimum of a quadratic objective need not lie at a vertex"
FAILURES = (NoVertex, TimeUp, MemoryError, RuntimeError, np.linalg.LinAlgError)  # the last two are singular factors


def cross_over(optimum: Result, clock: Clock) -> tuple[Result, bool]:
    """The result at a vertex, and whether Ctrl-C was pressed. Whatever goes wrong, the optimum is kept."""
    optimum = replace(optimum, times=dict(optimum.times))  # the clock's own will count crossover too
    clock.times["crossover"] = 0.0
    by_keyboard = False
    try:
        with clock.phase("crossover"):
            result = at_vertex(optimum, clock)
    except KeyboardInterrupt:
        result, by_keyboard = _without_vertex(optimum, "Ctrl-C stopped crossover"), True
    except TimeUp:
        result = _without_vertex(optimum, "time_limit was reached during crossover")
    except MemoryError:
        result = _without_vertex(optimum, "crossover ran out of memory")
    except Exception as error:
        result = _without_vertex(optimum, f"crossover failed ({error})")
    return replace(result, seconds=clock.elapsed, times=clock.times, _before_crossover=optimum), by_keyboard


@np.errstate(all="ignore")
def at_vertex(optimum: Result, clock: Clock) -> Result:
    """The result at a vertex that passes the test for optimal, or else one of the exceptions in `FAILURES`."""
    assert optimum.x is not None and optimum.y is not None
    if optimum.lp.Q is not None:
        raise NoVertex(NO_VERTEX)
    sense = Sense(optimum.lp)
    x, y, labels, verdict = checked_vertex(sense.lp, optimum.x, sense.turned(optimum.y), optimum.options.tol, clock)
    basis = Basis(labels[: x.size], labels[x.size :], optimum.lp)
    return replace(optimum, **sense.undo_point(x, y, verdict.errors), basis=basis)


def _without_vertex(optimum: Result, reason: str) -> Result:
    remark = f"This is PDHG's optimum, which is no vertex and has no basis: {reason}."
    warnings.warn(remark, RuntimeWarning, stacklevel=_callers_level())  # a host shows the status, but not the message
    return replace(optimum, message=f"{remark} {optimum.message}")


def _callers_level() -> int:
    """The `stacklevel` of the first frame outside this package and its adapters."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("pdhg_"):
        frame, level = frame.f_back, level + 1
    return level
