"""The log of a solve in a file, for the hosts that have a keyword for one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def log_writer(path: str | Path | None, verbose: bool) -> Iterator[Callable[[str], None] | None]:
    """What adds a line to the file, and prints it if `verbose`. None if there is no file."""
    if path is None:
        yield None
        return
    with open(path, "a", encoding="utf-8") as file:

        def write(line: str) -> None:
            print(line, file=file, flush=True)
            if verbose:
                print(line)

        yield write
