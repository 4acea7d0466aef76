"""Algorithm 1 of Lu and Yang: PDHG steps of one fixed size, with no restarts and no averaging."""

import numpy as np

from ..basics.clock import TimeUp
from ..basics.sparse import spectral_norm
from ..checks.findings import Findings
from ..checks.measure import Iterate
from ..kernels import costs
from ..kernels.fused import Fused
from ..lp.residuals import Point
from ..lp.status import Status
from ..pdhg.step import StepSizes
from .loop import Keep
from .problem import Problem
from .state import State

STACK_ENTRIES = 30_000  # iterates are measured in stacks of about this size, which saves most NumPy calls
STACK_WORK = 2_000_000
FIRST_STACK = 16
RECORDS = 1024  # every step is checked until twice this many; then about this many for each doubling
RECORD_WORK = 100_000  # dearer steps than this are checked less often


def run_plain(problem: Problem, state: State, kernel: Fused, keep: Keep) -> Findings:
    """The KKT residual and the states are taken at every step, so that the paper's counts are exact.

    Of the state, only the findings change.
    """
    findings = state.findings
    saddle, checker, options, clock = problem.saddle, problem.checker, problem.options, problem.clock
    lp, (m, n), work = saddle.lp, saddle.lp.shape, int(costs.step(saddle))
    iteration, start, log_sum = 0, state.checked_point, 0.0
    z, last = np.concatenate([start.x, start.y]), np.inf if options.max_iter is None else options.max_iter
    try:
        size = options.step_size / (spectral_norm(saddle.A, AT=saddle.AT, clock=clock) or 1)
        origin = Point(np.zeros(n), np.zeros(m), np.zeros(m), lp.c)  # as the anchor, it keeps the projections exact
        kernel.begin(origin, StepSizes(np.full(n, size), np.full(m, size)))
        while not findings.status:
            clock.check()
            count = min(1 + STACK_WORK // work, 1 + STACK_ENTRIES // (m + n + 1), FIRST_STACK + iteration)
            stack = np.empty((int(min(count, last - iteration)), m + n))
            for line in stack:
                kernel.plain(z, line)
                z = line
            x, y = stack[:, :n], stack[:, n:]
            points = Point(x, y, (saddle.A @ x.T).T, lp.c - (saddle.AT @ y.T).T)
            residuals = checker.estimator.gauge.residuals(points).kkt
            log_sums = log_sum + np.log(residuals).cumsum()

            numbers = iteration + 1 + np.arange(len(stack))
            doublings = max((iteration // RECORDS).bit_length() - 1, 0)
            stride = max(2**doublings, 1 + work // RECORD_WORK)
            is_due = (numbers % stride == 0) | (numbers == last) | ~(residuals > (options.kkt_tol or 0))
            traced = 0
            for k in is_due.nonzero()[0].tolist():
                findings = _traced(problem, findings, iteration + 1 + traced, points, slice(traced, k))
                traced, point = k + 1, Point(*(part[k].copy() for part in points))
                iterate = Iterate(iteration + traced, point, "step", n, float(residuals[k]), float(log_sums[k]))
                findings = checker.check(findings, iterate)
                if findings.status:
                    keep(state._replace(findings=findings))
                    return findings
            findings = _traced(problem, findings, iteration + 1 + traced, points, slice(traced, len(stack)))
            keep(state._replace(findings=findings))
            iteration, log_sum = iteration + len(stack), log_sums[-1]
        return findings
    except TimeUp:
        return findings._replace(status=Status.TIME_LIMIT)
    except KeyboardInterrupt:
        return findings._replace(status=Status.INTERRUPTED, by_keyboard=True)


def _traced(problem: Problem, findings: Findings, iteration: int, points: Point, unchecked: slice) -> Findings:
    """Note the states of the points between two checks. The first of them is that of step `iteration`."""
    if unchecked.start == unchecked.stop:
        return findings
    points = Point(*(part[unchecked] for part in points))
    return findings._replace(trace=findings.trace.with_states(problem.saddle.lp, iteration, points))
