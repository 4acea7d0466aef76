"""What a run waits for: its stage, the entries that still fail, and a guess at the time left."""

import math
from collections import deque

import numpy as np

from ..basics.display import cell
from ..checks.findings import Answer, Findings
from ..lp.failing import Failing
from ..lp.history import Record
from ..lp.problem import LinearProgram, column_name, row_name

WINDOW = 0.8  # the rate is taken over the steps since this share of the run
STEADY_FALL, LEAST_HALF = 30, 0.2  # the error must fall by this factor there, and by this share of it in each half
FEW_CHANGES = 0.01  # of the entries, between two checks. Ties go on changing their state in Stage II
HIDDEN = 1e-4  # single entries mostly pass when the three errors are this share of the tolerance
# On energy models and whole years, 4 of 5 guesses were between a third of the true time and 6 times that.
SOONEST, LATEST = 1 / 6, 3
WORTH_GUESSING = 3  # seconds


class Outlook:
    def __init__(self, lp: LinearProgram, tol: float) -> None:
        """`lp` is the user's own, with its names."""
        self.lp, self.tol = lp, tol
        self.window: deque[tuple[int, float, float]] = deque()  # the step, the seconds and the error's logarithm
        self.stage, self.seconds_left, self.failing = "I", 0.0, ""
        self.answer: Answer | None = None

    def see(self, record: Record, findings: Findings) -> None:
        if findings.answer is not self.answer:
            self.answer, self.failing = findings.answer, self._failing(findings.answer)
        if record.event == "start":
            self.window.clear()
        if record.event in ("start", "polish") or not 0 < findings.latest.error < math.inf:
            self.seconds_left = 0.0
            return

        # The trace has yet to take in this check, so these are the changes that the last one saw.
        steps, changed_at = findings.latest.iterate.iteration, findings.trace.changed_at
        changing = np.count_nonzero(changed_at >= self.window[-1][0]) if self.window else changed_at.size
        self.window.append((steps, record.seconds, math.log(findings.latest.error)))
        while self.window[0][0] < WINDOW * steps:
            self.window.popleft()
        rate = self._steady_rate() if changing <= FEW_CHANGES * changed_at.size else 0.0
        self.stage = "II" if rate or not changing else "I"
        self.seconds_left = (self.window[-1][2] - math.log(HIDDEN * self.tol)) / rate if rate else 0.0

    @property
    def remarks(self) -> list[str]:
        soonest, latest = (_duration(share * self.seconds_left) for share in (SOONEST, LATEST))
        guess = f"{soonest} to {latest} left" if self.seconds_left > WORTH_GUESSING else ""
        return [remark for remark in (self.failing, guess) if remark]

    def _steady_rate(self) -> float:
        """The fall of the error's logarithm in a second, or 0 if it is not steady."""
        if len(self.window) < 4:
            return 0.0
        (_, began, first), (_, now, last) = self.window[0], self.window[-1]
        _, _, middle = self.window[len(self.window) // 2]
        fall = first - last
        is_steady = fall > math.log(STEADY_FALL) and min(first - middle, middle - last) > LEAST_HALF * fall
        return fall / (now - began) if is_steady and now > began else 0.0

    def _failing(self, answer: Answer | None) -> str:
        """A point is judged entry by entry only once its three errors pass."""
        if answer is None:
            return ""
        verdict = answer.verdict
        rows, columns = Failing.of(verdict, self.tol)
        worst = [(verdict.rows[k], row_name(self.lp, k)) for k in rows[:1].tolist()]
        worst += [(verdict.columns[k], column_name(self.lp, k)) for k in columns[:1].tolist()]
        if not worst:
            return ""
        error, name = max(worst)
        return f"{rows.size + columns.size:,} failing, worst {cell(name)} ({error:.1e})"


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.0f} h"
