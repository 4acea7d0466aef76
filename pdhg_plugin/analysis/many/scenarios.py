"""Reads the scenarios of a sweep, one at a time."""

import inspect
import itertools
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

from ...hosts.memory import Memory
from ...hosts.model import Model
from ...hosts.registry import snapshot_of
from .outcomes import without_locals

MOST_FAILURES = 1000  # in a row. Some iterators raise for ever: that of a closed file, or of a dict that has grown


def lowered(targets: Iterable[Any]) -> Iterator[Model | Exception]:
    """Each scenario as it is when it arrives, or the exception that building or lowering it raised."""
    last, memory = None, Memory()
    for target in _built(iter(targets)):
        if isinstance(target, Exception):
            yield target
            continue
        if target is not last:
            last, memory = target, Memory()
        try:
            yield snapshot_of(target, memory)
        except Exception as error:
            memory = Memory()
            yield without_locals(error)


def _built(targets: Iterator[Any]) -> Iterator[Any]:
    failures = 0
    for place in itertools.count():
        try:
            target, failures = next(targets), 0
        except StopIteration:
            return
        except Exception as error:
            target, failures = without_locals(error), failures + 1
        yield target
        if failures and inspect.isgenerator(targets):
            return _warn_of_end(place, f"its generator raised {target!r}, and so cannot go on")
        if failures == MOST_FAILURES:
            return _warn_of_end(place, f"its iterator raised {failures:,} times in a row, the last time {target!r}")


def _warn_of_end(place: int, cause: str) -> None:
    warnings.warn(f"the sweep ends at scenario {place}: {cause}", RuntimeWarning, stacklevel=6)  # solve_many's caller
