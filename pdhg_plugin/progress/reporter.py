"""Hands each check of a run to the views."""

from collections.abc import Callable, Iterable
from pathlib import Path

from ..checks.findings import Findings
from ..lp.history import Record, Recorder
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..lp.result import Result
from ..lp.sense import Sense
from .outlook import Outlook
from .views import Log, ProgressBar


class Reporter:
    """Its records are in the user's sense, and count from the start of the whole solve."""

    def __init__(self, sense: Sense, options: Options, write: Callable[[str], object] | None) -> None:
        self.sense, self.callback, self.recorder, self.stopped = sense, options.callback, Recorder(), False
        self.earlier, self.earlier_seconds, self.earlier_log_sum = 0, 0.0, 0.0  # what a record's counts start from
        self.log = Log(write or print) if write or options.verbose else None
        self.bar = ProgressBar(options) if options.progress else None
        self.outlook = Outlook(sense.source, options.kkt_tol or options.tol)
        self.sizes("PDHG, solving", sense.source)

    def sizes(self, title: str, lp: LinearProgram) -> None:
        if self.log:
            self.log.write(f"{title} {lp.shape[0]:,} rows, {lp.shape[1]:,} columns, {lp.A.nnz:,} nonzeros")

    def record(self, record: Record, findings: Findings) -> bool:
        """Returns whether the callback asks to stop."""
        record = self.sense.undo_record(record)
        if self.earlier or self.earlier_seconds:
            record = record._replace(
                iteration=self.earlier + record.iteration,
                seconds=self.earlier_seconds + record.seconds,
                log_kkt_sum=self.earlier_log_sum + record.log_kkt_sum,
            )
        self.recorder.add(record)
        if views := [view for view in (self.log, self.bar) if view]:
            self.outlook.see(record, findings)
            for view in views:
                view.record(record, self.outlook)
        self.stopped = bool(self.callback and self.callback(record))
        return self.stopped

    def resume(self, history: Iterable[Record], steps: int, seconds: float, path: Path) -> None:
        self.earlier, self.earlier_seconds = steps, seconds
        for record in history:
            self.recorder.add(record)
            self.earlier_log_sum = record.log_kkt_sum
        if self.log:
            self.log.write(f"Going on from {path}, after {steps:,} steps")

    def begin_again(self, reason: str) -> None:
        self.earlier = self.recorder.last.iteration if self.recorder.last else self.earlier
        if self.log:
            self.log.write(reason)

    def finish(self, result: Result) -> None:
        if self.bar and result.status == "optimal":
            self.bar.fill()
        if self.log:
            self.log.outcome(result)

    def close(self) -> None:
        if self.bar:
            self.bar.bar.close()
