"""The progress of a run, as data. The log, the callback and the plots all read it."""

import math
from typing import Any, NamedTuple

from ..basics.extras import require


class Record(NamedTuple):
    """One check of the iterate. The errors are relative, in the user's units, on the LP that presolve left."""

    iteration: int
    seconds: float
    objective: float
    dual_objective: float
    primal_error: float
    dual_error: float
    gap: float
    kkt: float  # the paper's absolute KKT residual, on the scaled LP that the engine iterates on
    event: str  # "start", "step", "restart" or "polish"
    working_columns: int
    log_kkt_sum: float = math.nan  # "plain" only: ln(kkt) summed over every step so far, which survives thinning


class History(tuple[Record, ...]):
    """The records of a run, in order: the first, the last, and an evenly thinned choice of those between."""

    def to_dataframe(self) -> Any:
        return require("pandas").DataFrame(list(self), columns=Record._fields)

    def __repr__(self) -> str:
        return f"<History of {len(self)} records>"


class Recorder:
    """Keeps every `stride`-th record, and doubles the stride when full, so that memory is bounded."""

    CAPACITY = 4096

    def __init__(self) -> None:
        self.stride, self.seen = 1, 0
        self.kept: list[Record] = []
        self.last: Record | None = None

    def add(self, record: Record) -> None:
        if self.seen % self.stride == 0:
            self.kept.append(record)
            if len(self.kept) > self.CAPACITY:
                self.kept, self.stride = self.kept[::2], 2 * self.stride
        self.seen, self.last = self.seen + 1, record

    def history(self) -> History:
        unkept = self.last is not None and self.kept[-1] is not self.last
        return History([*self.kept, self.last] if unkept and self.last else self.kept)
