"""Views of a running solve: the history, the printed log, the progress bar and the callback."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path

from ..basics.display import printable
from ..basics.extras import require
from ..lp.history import Record, Recorder
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..lp.result import Result
from ..lp.sense import Sense


class Reporter:
    """Hands each record to every view, in the user's sense and counted from the start of the whole solve."""

    def __init__(self, sense: Sense, options: Options, write: Callable[[str], object] | None) -> None:
        self.sense, self.callback, self.recorder, self.earlier = sense, options.callback, Recorder(), 0
        self.stopped, self.earlier_seconds = False, 0.0
        self.log = Log(write or print) if write or options.verbose else None
        self.bar = ProgressBar(options) if options.progress else None
        self.sizes("PDHG, solving", sense.source)

    def sizes(self, title: str, lp: LinearProgram) -> None:
        if self.log:
            self.log.write(f"{title} {lp.shape[0]:,} rows, {lp.shape[1]:,} columns, {lp.A.nnz:,} nonzeros")

    def record(self, record: Record) -> bool:
        """Returns whether the callback asks to stop."""
        record = self.sense.undo_record(record)
        if self.earlier or self.earlier_seconds:
            record = record._replace(
                iteration=self.earlier + record.iteration, seconds=self.earlier_seconds + record.seconds
            )
        self.recorder.add(record)
        for view in (self.log, self.bar):
            if view:
                view.record(record)
        self.stopped = bool(self.callback and self.callback(record))
        return self.stopped

    def resume(self, history: Iterable[Record], steps: int, seconds: float, path: Path) -> None:
        self.earlier, self.earlier_seconds = steps, seconds
        for record in history:
            self.recorder.add(record)
        if self.log:
            self.log.write(f"Going on from {path}, after {steps:,} steps")

    def begin_again(self, reason: str) -> None:
        self.earlier = self.recorder.last.iteration if self.recorder.last else 0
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


class Log:
    """Writes a line whenever the step count has doubled or a second has passed."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self.write = lambda line: write(printable(line))  # a name must not steer the terminal
        self.next_iteration, self.next_second = 0, 0.0

    def record(self, record: Record) -> None:
        if not self.next_iteration:
            self.write(f"{'step':>10} {'seconds':>8} {'objective':>16} {'primal':>8} {'dual':>8} {'gap':>8}")
        if record.iteration >= self.next_iteration or record.seconds >= self.next_second:
            self.next_iteration, self.next_second = 2 * record.iteration + 1, record.seconds + 1
            self.write(
                f"{record.iteration:10,} {record.seconds:8.3f} {record.objective:16.8e} "
                f"{record.primal_error:8.1e} {record.dual_error:8.1e} {record.gap:8.1e}  {record.event}"
            )

    def outcome(self, result: Result) -> None:
        objective = "" if result.objective is None else f", objective {result.objective:.12g}"
        self.write(f"{result.status} after {result.iterations:,} steps and {result.seconds:.3g} s{objective}")
        self.write(result.message)


class ProgressBar:
    """Shows the digits of accuracy won, since the number of steps is not known beforehand."""

    def __init__(self, options: Options) -> None:
        self.absolute = options.kkt_tol is not None
        self.bar = require("tqdm.auto").tqdm(
            total=max(round(-math.log10(options.kkt_tol or options.tol), 1), 0.1),
            desc="PDHG",
            miniters=0,
            bar_format="{desc}: {bar} {n:.1f} of {total:.1f} digits [{elapsed}{postfix}]",
        )

    def record(self, record: Record) -> None:
        error = record.kkt if self.absolute else max(record.primal_error, record.dual_error, record.gap)
        self.bar.n = min(self.bar.total, max(self.bar.n, -math.log10(error + 1e-300)))
        self.bar.set_postfix_str(f"{record.iteration:,} steps", refresh=False)
        self.bar.update(0)

    def fill(self) -> None:
        self.bar.n = self.bar.total
