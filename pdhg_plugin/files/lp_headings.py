"""The headings of the sections in a CPLEX LP file, in all their spellings."""

import re
from typing import NamedTuple

from .lp_scanner import SIGNS, Scanner

_SPELLINGS = {  # where one heading begins like another, the longer comes first
    "several objectives": r"(max|min)\w* +multi-objectives",
    "objective": r"(max|min)(imi[sz]e|imum)?",
    "rows": r"subject\s*to:?|such\s*that:?|s\.t\.:?|st\.?",
    "lazy rows": r"lazy\s+constraints( [123]$)?|delayed\s+rows",
    "cuts": r"(user|model)\s+cuts",
    "bounds": r"bounds?",
    "nonlinear": r"general[ \t]+constraints?|gencons|pwlobj|sos[12]?|scenario",
    "integers": r"generals?|gen|integers?|int|partial\s+integers?",
    "binaries": r"binary|binaries|bin",
    "semi-continuous": r"semi[- \t]?(continuous|integers?)|semis?",
    "end": r"end",
}
_FLAGS = re.IGNORECASE | re.MULTILINE
_HEADING = re.compile(rf"\s*^([ \t]*+)({'|'.join(_SPELLINGS.values())})(?!\S)", _FLAGS)

# Before one of these on its line, a word is a name, even if it is spelt like a heading.
_AFTER_A_NAME = re.compile(r"[ \t]*+(?:[:<>=]|free[ \t]*+$)", _FLAGS)
_SIGN = re.compile(rf"[ \t]*+[{SIGNS}]")


class Heading(NamedTuple):
    kind: str
    word: str
    indent: int
    end: int  # its place in the text
    precedes_sign: bool


def next_heading(scanner: Scanner) -> Heading | None:
    """What comes next, if it begins a line and is spelt like a heading. The scanner stays where it is."""
    match = scanner.peek(_HEADING)
    if match is None or _AFTER_A_NAME.match(scanner.text, match.end()):
        return None
    kind = next(kind for kind, spelling in _SPELLINGS.items() if re.fullmatch(spelling, match[2], _FLAGS))
    return Heading(kind, match[2], len(match[1]), match.end(), _SIGN.match(scanner.text, match.end()) is not None)
