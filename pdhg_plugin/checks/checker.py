"""Decides how a run ends. Each point's errors are estimated, and a promising point is judged on the user's LP."""

import math
from collections.abc import Callable

from ..basics.clock import Clock
from ..basics.sparse import clip
from ..lp.history import Record
from ..lp.optimality import LOOSE_TOL, Judge
from ..lp.options import Options
from ..lp.residuals import Point
from ..lp.status import Status
from ..pdhg.saddle import Saddle
from ..transforms.base import Transform
from ..transforms.scaling import Scaling
from .findings import Answer, Findings
from .measure import Estimator, Iterate, Measurement
from .rays import RayFinder
from .stall import is_stalled
from .trace import Trace

TINY = 1e-300  # stands for 0 in a divisor
EXACT = 1e-12  # an error below this is not worth refining
LEAST_ERROR = 1e-16  # an error falls below this only by a lucky rounding, which is no progress
# After a point fails the judge, the next waits until the estimate has fallen by the factor by which that one failed.
DEEPEST_WAIT = 0.03  # but a fall to this share is always enough
LONGEST_WAIT = 1.12  # and so is a growth of the step count by this factor
KKT_FEASIBILITY = 100  # times `kkt_tol`: how far a row may then be from met, in the user's units


class Checker:
    """Holds only what is fixed during a run. Its methods take findings and return new ones.

    `publish` is given a record of each check, and returns whether the user asks to stop.
    """

    def __init__(
        self,
        judge: Judge,
        transform: Transform,
        scaling: Scaling,
        saddle: Saddle,
        options: Options,
        clock: Clock,
        publish: Callable[[Record, Findings], bool],
    ) -> None:
        self.judge, self.transform, self.lp = judge, transform, saddle.lp
        self.options, self.clock, self.publish = options, clock, publish
        self.tol = options.kkt_tol or options.tol
        self.estimator = Estimator(judge, scaling, options)
        self.rays = RayFinder(judge.lp, transform, saddle, self.estimator.gauge, clock)

    def begin(self, start: Point) -> Findings:
        """The findings at the start of a run, before any decision."""
        seen = self.estimator.measure(Iterate(0, start, "start", start.x.size, log_kkt_sum=0.0))
        return Findings(seen, seen, self.rays.begin(seen), Trace.begin(self.lp, start), self.tol)

    def check(self, findings: Findings, iterate: Iterate) -> Findings:
        """The findings after one more point. Their status says whether the run ends here."""
        seen = self.estimator.measure(iterate)
        if findings.status == Status.OPTIMAL:
            return self._refined(findings, seen)
        if not math.isfinite(seen.kkt):
            return findings if iterate.event == "polish" else findings._replace(status=Status.NUMERICAL_ERROR)
        fall = findings.latest.kkt / max(seen.kkt, TINY)
        best = seen if seen.error < findings.best.error else findings.best
        findings = self.decide(findings._replace(latest=seen, best=best))
        if iterate.event == "polish" and not findings.is_decided:  # a try that fails leaves no trace in the report
            return findings
        trace = findings.trace.with_states(self.lp, iterate.iteration, iterate.point)
        if self.options.algorithm != "plain":
            trace = trace.with_move(iterate.iteration, iterate.point, fall)
        return findings._replace(trace=trace)

    def decide(self, findings: Findings) -> Findings:
        """Give the findings a status if the run ends at their latest point."""
        seen, iterate, options = findings.latest, findings.latest.iterate, self.options
        findings = findings._replace(halving=findings.halving.after(max(seen.error, LEAST_ERROR), findings.age))
        if self._is_worth_judging(findings):
            findings = self._judged(findings)
        is_stopped = self.report(findings)
        if findings.status:
            return findings

        search = self.rays.follow(findings.ray_search, seen, findings.age, options.presolve)
        status = None
        if search.dual_ray is not None:
            status = Status.INFEASIBLE
        elif search.primal_ray is not None:
            status = Status.INFEASIBLE_OR_UNBOUNDED
        elif is_stopped:
            status = Status.INTERRUPTED
        elif options.max_iter is not None and iterate.iteration >= options.max_iter:
            status = Status.ITERATION_LIMIT
        elif is_stalled(seen, findings.age, findings.halving, search.is_at_rest, options.algorithm):
            status = Status.STALLED
        return findings._replace(ray_search=search, status=status)

    def report(self, findings: Findings) -> bool:
        """Publish the latest measurement. Returns whether the user asks to stop."""
        iterate, errors, kkt, _ = findings.latest
        measures = errors.objective, errors.dual_objective, errors.primal, errors.dual, errors.gap, kkt
        details = iterate.event, iterate.working_columns, iterate.log_kkt_sum
        return self.publish(Record(iterate.iteration, self.clock.elapsed, *measures, *details), findings)

    def answer(self, point: Point) -> Answer:
        """Map a point back to the user's LP, and judge it there."""
        lp = self.judge.lp
        x, y = self.transform.undo(point.x, point.y)
        return Answer.judged(self.judge, clip(x, lp.lower, lp.upper), y)

    def _is_worth_judging(self, findings: Findings) -> bool:
        """A polished point need not wait: it cost more than a verdict, and may pass with no better estimate."""
        error, iterate = findings.latest.error, findings.latest.iterate
        has_waited = error <= findings.judge_below or iterate.iteration >= LONGEST_WAIT * findings.judged_at
        return error <= self.tol and (has_waited or iterate.event == "polish" or self.options.kkt_tol is not None)

    def _judged(self, findings: Findings) -> Findings:
        seen, answer = findings.latest, self.answer(findings.latest.iterate.point)
        verdict = answer.verdict
        if self.options.kkt_tol:
            # A small residual on the scaled LP can hide a row that is plainly broken in the user's units.
            is_feasible = verdict.feasibility <= min(KKT_FEASIBILITY * self.tol, LOOSE_TOL)
            return findings._replace(answer=answer, status=Status.OPTIMAL if is_feasible else None)
        if verdict.error <= self.tol:
            return findings._replace(answer=answer, status=Status.OPTIMAL, can_refine=verdict.error > EXACT)

        # The estimate is blind to single entries and to presolve, so it must fall further before the next try.
        return findings._replace(
            answer=better_of(findings.answer, answer),
            judge_below=max(seen.error * max(self.tol / verdict.error, DEEPEST_WAIT), TINY),
            judged_at=seen.iterate.iteration,
        )

    def _refined(self, findings: Findings, seen: Measurement) -> Findings:
        """Take a further point in place of the optimal one, if it is better. Refining ends at the first that is not."""
        answer = self.answer(seen.iterate.point)
        if better_of(findings.answer, answer) is not answer:
            return findings._replace(can_refine=False)
        self.report(findings._replace(latest=seen))
        return findings._replace(answer=answer, can_refine=answer.verdict.error > EXACT)


def better_of(old: Answer | None, new: Answer) -> Answer:
    return new if old is None or new.verdict.error < old.verdict.error else old
