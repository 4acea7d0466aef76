"""The printed log and the progress bar."""

import math
from collections.abc import Callable

from ..basics.display import printable
from ..basics.extras import require
from ..lp.history import Record
from ..lp.options import Options
from ..lp.result import Result
from .outlook import Outlook


class Log:
    """Writes a line when the step count has doubled, a second has passed, or single entries begin or cease to fail."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self.write = lambda line: write(printable(line))  # a name must not steer the terminal
        self.next_iteration, self.next_second = 0, 0.0
        self.has_named = False

    def record(self, record: Record, outlook: Outlook) -> None:
        if not self.next_iteration:
            self.write(f"{'step':>10} {'seconds':>8} {'objective':>16} {'primal':>8} {'dual':>8} {'gap':>8}  stage")
        is_news = bool(outlook.failing) != self.has_named
        if record.iteration >= self.next_iteration or record.seconds >= self.next_second or is_news:
            self.next_iteration, self.next_second = 2 * record.iteration + 1, record.seconds + 1
            self.has_named = bool(outlook.failing)
            stage = record.event if record.event in ("start", "polish") else outlook.stage
            self.write(
                f"{record.iteration:10,} {record.seconds:8.3f} {record.objective:16.8e} "
                f"{record.primal_error:8.1e} {record.dual_error:8.1e} {record.gap:8.1e}  "
                + "; ".join([stage, *outlook.remarks])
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

    def record(self, record: Record, outlook: Outlook) -> None:
        error = record.kkt if self.absolute else max(record.primal_error, record.dual_error, record.gap)
        self.bar.n = min(self.bar.total - 0.1, max(self.bar.n, -math.log10(error + 1e-300)))  # full only when optimal
        story = [f"{record.iteration:,} steps", f"Stage {outlook.stage}", *outlook.remarks]
        self.bar.set_postfix_str(printable("; ".join(story)), refresh=False)
        self.bar.update(0)

    def fill(self) -> None:
        self.bar.n = self.bar.total
