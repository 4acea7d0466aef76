"""Lets a signal cut work short, but never the printing of what is finished."""

import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import TypeVar

T = TypeVar("T")


class Signals(ExitStack):
    """A caught signal raises KeyboardInterrupt inside `interruptible`. One that comes earlier waits for it."""

    def __init__(self) -> None:
        super().__init__()
        self.received: int | None = None
        self._may_interrupt = False

    def catch(self, number: int) -> None:
        """Until the `with` block ends. A signal that is ignored, as Ctrl-C is in a background job, stays so."""
        is_usual = signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
        if is_usual and threading.current_thread() is threading.main_thread():
            self.callback(signal.signal, number, signal.signal(number, self._handle))

    def interruptible(self, work: Callable[[], T]) -> T:
        try:
            self._may_interrupt = True
            if self.received:
                raise KeyboardInterrupt
            return work()
        finally:
            self._may_interrupt = False

    @property
    def exit_code(self) -> int:
        """As a shell reports the signal."""
        return 128 + (self.received or signal.SIGINT)

    def _handle(self, number: int, frame: object) -> None:
        self.received = number
        if self._may_interrupt:
            raise KeyboardInterrupt
