"""The fields on a line of an MPS file: where they are, and the numbers in them."""

import re
from contextlib import suppress

from .draft import quoted
from .text_file import TYPESET_MINUS

# Fixed format has six fields, in columns 2-3, 5-12, 15-22, 25-36, 40-47 and 50-61. Names there may hold spaces.
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_CARD_NUMBER = re.compile(r"(?<=^.{61}) {11}.{1,8}$")  # columns 73-80 numbered the punched cards


def fixed_fields(line: str) -> list[str]:
    """The fields that are not blank. From where the line strays from the columns, it is split at spaces."""
    if "\t" in line:
        return line.split()
    line = _CARD_NUMBER.sub("", line.rstrip())
    fields, done = [], 0
    for start, stop in _FIXED_FIELDS:
        if line[done:start].strip() or line[stop : stop + 1].strip():
            break
        if field := line[start:stop].strip():
            fields.append(field)
        done = stop
    return fields + line[done:].split()


def has_blank_name(line: str) -> bool:
    """Whether the second field of fixed format, which names a column or a set, is blank."""
    start, stop = _FIXED_FIELDS[1]
    return line[start:stop].isspace()


def number(field: str) -> float:
    try:
        value = float(field)
    except ValueError:
        value = _unusual_number(field)
    if value != value or "_" in field:  # Python takes nan and 1_000 for numbers
        raise ValueError(f"{quoted(field)} is not a number")
    return value


def is_number(field: str) -> bool:
    try:
        number(field)
    except ValueError:
        return False
    return True


def _unusual_number(field: str) -> float:
    """The value of a number such as Fortran's 1.5D+02, or of one with a typeset minus, or else nan."""
    with suppress(ValueError):
        return float(field.upper().replace("D", "E").replace(TYPESET_MINUS, "-"))
    return float("nan")
