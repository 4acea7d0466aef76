"""Standard output and standard error, made safe to write to: no fault of theirs may end a solve."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO


def fill_closed_descriptors() -> None:
    """Or else a file would take the place of standard error, and a worker process would fail without one."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


class SafeStream:
    """Spells out the letters that the encoding lacks. Once a write fails, `error` says why, and the rest is dropped.

    The stream is None if the process was started without it.
    """

    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream
        self.encoding = getattr(stream, "encoding", None) or "utf-8"
        self.error: OSError | None = None

    def write(self, text: str) -> int:
        if self.stream is not None and self.error is None:
            with self._noting_errors(self.stream):
                self.stream.write(text.encode(self.encoding, "backslashreplace").decode(self.encoding))
                self.stream.flush()
        return len(text)

    def write_line(self, text: str) -> None:
        self.write(f"{text}\n")

    def flush(self) -> None:
        """Each write is flushed already."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)  # the progress bar asks for the terminal's width

    @contextmanager
    def _noting_errors(self, stream: TextIO) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = error
            with suppress(OSError), open(os.devnull, "w") as nowhere:  # or Python would fail again on it at exit
                os.dup2(nowhere.fileno(), stream.fileno())
