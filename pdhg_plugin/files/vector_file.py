"""Reads a vector, such as a start for the solver."""

import json
import math
import os

from .draft import LineError
from .mps_fields import number
from .text_file import text_of


def read_vector(path: str, key: str) -> list[float]:
    """From numbers separated by white space, a JSON list, or the list under `key` in a JSON object."""
    try:
        text = text_of(os.path.expanduser(path))
        values = _from_json(text, key) if text.lstrip().startswith(("{", "[")) else _from_words(text)
        for place, value in enumerate(values, 1):
            if type(value) is not float or not math.isfinite(value):
                raise ValueError(f"entry {place:,} is not a finite number")
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None
    return values


def _from_json(text: str, key: str) -> list[float]:
    try:
        data = json.loads(text, parse_int=float)  # as an int, a long number takes quadratic time or is refused
    except RecursionError:
        raise ValueError("it is nested too deeply, where a flat list of numbers is needed") from None
    except json.JSONDecodeError as error:
        raise LineError(error.lineno, f"it is not valid JSON ({error.msg}, at column {error.colno})") from None
    values = data.get(key) if isinstance(data, dict) else data
    if not isinstance(values, list):
        raise ValueError(f"it has no list of numbers under the key {key!r}")
    return values


def _from_words(text: str) -> list[float]:
    values: list[float] = []
    for line_number, line in enumerate(text.split("\n"), 1):
        try:
            values += map(number, line.partition("#")[0].split())
        except ValueError as error:
            advice = "write only numbers, with a decimal point, and white space between them"
            raise LineError(line_number, f"{error}; {advice}") from None
    return values
