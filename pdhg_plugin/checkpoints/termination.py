"""SIGTERM, with which a cluster asks a job to end."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def before_termination(action: Callable[[], None]) -> Iterator[None]:
    """On SIGTERM, take the action, and then do what would have been done without it."""
    usual = signal.getsignal(signal.SIGTERM)
    if usual in (signal.SIG_IGN, None) or threading.current_thread() is not threading.main_thread():
        yield  # only the main thread can have a handler, and one that is not Python's could not be called
        return

    def handle(number: int, frame: FrameType | None) -> None:
        action()
        if callable(usual):
            usual(number, frame)
            return
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        raise SystemExit(128 + number)  # a container's first process outlives that

    signal.signal(signal.SIGTERM, handle)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGTERM) is handle:
            signal.signal(signal.SIGTERM, usual)
