"""The clock of one solve: its time limit, and the time spent in each phase."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

BRIEF = 0.5  # seconds between two looks at the clock, by which a limit may be overrun
MOST_RESERVE, MOST_SHARE = 10.0, 0.2  # seconds, and of the limit: a long gap may be a pause of the whole process


class TimeUp(Exception):
    """The time limit has passed. `solve` catches this, so any phase may raise it."""


class Clock:
    def __init__(self, limit: float | None = None) -> None:
        self.start = time.perf_counter()
        self.limit = math.inf if limit is None else limit
        self.times = dict.fromkeys(("presolve", "scaling", "iteration", "polish"), 0.0)
        self.checked_at = self.reserve = 0.0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start

    def check(self) -> None:
        """Raises early enough to leave time for the longest gap so far, and as much for the last verdict."""
        now = self.elapsed
        if (gap := now - self.checked_at) > BRIEF:
            self.reserve = min(max(self.reserve, 2 * (gap - BRIEF)), MOST_RESERVE, MOST_SHARE * self.limit)
        self.checked_at = now
        if now + self.reserve >= self.limit:
            raise TimeUp

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Count the block's time under `name`, less that of any phase inside it."""
        before = self.elapsed - sum(self.times.values())
        try:
            yield
        finally:
            self.times[name] += self.elapsed - sum(self.times.values()) - before
