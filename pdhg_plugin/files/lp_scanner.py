"""Steps through the text of a CPLEX LP file: its names, numbers, terms and comparisons."""

import re
from math import inf

from .draft import LineError, quoted
from .text_file import TYPESET_MINUS

SIGNS = f"-+{TYPESET_MINUS}"
_NUMBER = rf"(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][{SIGNS}]?[0-9]+)?)"

# A name ends at an operator, except inside an index: x[a,-1], x[a[0], b] or x(a,-1).
_TYPESET_OPERATORS = "\u00b7\u00d7\u2013\u2014\u2212\u2264\u2265"  # dot, cross, dashes, minus, and the comparisons
_NAME_START = rf"(?!(?<=[0-9.])[.,])[^\s0-9+\-*/^<>=:\[\]{_TYPESET_OPERATORS}]"  # in 2,5x the comma starts no name
_INDEX = r"\[(?:[^\s\[\]]|\[[^\s\[\]]*+\]| (?![-+<>=]))*+\]|\([^\s()<>=]*+\)"
_NAME = rf"{_NAME_START}(?:[^\s+\-*^<>=:\[\]({TYPESET_MINUS}]++|{_INDEX}|\(|{TYPESET_MINUS}(?=\S))*+"

# linopy writes name(coordinates)#number as one word, with whatever signs the coordinates have.
_LINOPY_NAME = r"(?<!\S)[^\s+\-*^<>=:(#]++(?:\((?:(?!\)#[0-9])\S)*+\))?#[0-9]++(?=:?\s)"

# These writers put spaces round every name and do not mend it, so their a-b and 2nd are names.
_SPACED_WRITERS = re.compile(r"^\\ (LP format - for model browsing|SCIP STATISTICS|File written by HiGHS)", re.M)
_SPACED_NAME = rf"(?!{_NUMBER}(?![^\s<>=*]))[^\s+\-*/^<>=:\[{TYPESET_MINUS}](?:[^\s<>=:\[]++|{_INDEX}|\[)*+"
# The opening comments of CPLEX, Xpress, GLPK and Pyomo.
_OTHER_WRITERS = re.compile(r"^\\(ENCODING=|Problem name:|\* Problem:|\* Source Pyomo)", re.M)

_SIGN_RUN = rf"[{SIGNS}\s]*+"
_LABEL = re.compile(rf"\s*+({_LINOPY_NAME}|(?:[^\s:\[(]++|\[[^\n\[\]]*+\]|\([^\s()]*+\)|[\[(])++)\s*+:")
_COMPARISON = re.compile(r"\s*+(<=?|>=?|=[<>=]?)")
_LINE_END = re.compile(r"[^\S\n]*+(?:\n|\Z)")
_NEXT_WORD = re.compile(r"\s*+(\S*+)")


class Scanner:
    """Each method steps over one thing and returns it, or returns None and stays if something else comes next."""

    def __init__(self, text: str) -> None:
        self.is_spaced = _SPACED_WRITERS.search(text) is not None
        self.is_generated = self.is_spaced or _OTHER_WRITERS.search(text) is not None
        self.text = re.sub(r"\\.*", "", text)  # comments go, but their lines stay to be counted
        self.position = 0
        name = _SPACED_NAME if self.is_spaced else _NAME
        if "#" in self.text:
            name = f"{_LINOPY_NAME}|{name}"
        coefficient = rf"{_NUMBER}(?![^\s<>=*])" if self.is_spaced else _NUMBER
        self._name = re.compile(rf"\s*+({name})")
        self._term = re.compile(rf"({_SIGN_RUN})({coefficient})?+(?:(?(2)\s*+\*?+\s*+)({name}))?")
        self._side = re.compile(rf"({_SIGN_RUN})({_NUMBER}|(?i:infinity|inf))(?![^\s<>=])")

    def peek(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        return pattern.match(self.text, self.position)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.position)
        if match:
            self.position = match.end()
        return match

    def name(self) -> str | None:
        match = self.take(self._name)
        return match[1] if match else None

    def label(self) -> str | None:
        """The name of a row, with its colon."""
        match = self.take(_LABEL)
        return match[1] if match else None

    def comparison(self) -> str | None:
        """One of <, > and =, however it is spelt. The format has no strict inequalities."""
        match = self.take(_COMPARISON)
        return (match[1].strip("=") or "=") if match else None

    def side(self) -> float | None:
        """A number that stands alone, and may be infinite."""
        match = self.take(self._side)
        return _value(match[2]) * sign_of(match[1]) if match else None

    def term(self, is_first: bool) -> tuple[float, str | None] | None:
        """A coefficient and its variable, or a constant. Only the first term of a sum may lack a sign."""
        match = self._term.match(self.text, self.position)
        assert match is not None  # every part of the pattern is optional
        signs, number, name = match.groups()
        if not (number or name) or not (is_first or signs.strip()):
            return None
        self.position = match.end()
        value = _value(number) if number else 1.0
        if value == inf:
            raise self.error_behind(f"the coefficient {quoted(number)} is not finite")
        return value * sign_of(signs), name

    def at_line_end(self) -> bool:
        return self.peek(_LINE_END) is not None

    def next_word(self) -> str:
        """What comes next, without a step. It is empty at the end of the text."""
        match = self.peek(_NEXT_WORD)
        return match[1] if match else ""

    def expected(self, what: str) -> LineError:
        word = self.next_word()
        return self.error_ahead(f"expected {what}, but found {quoted(word or 'End')}")

    def error_ahead(self, cause: str) -> LineError:
        """An error on the line of the next word."""
        match = self.peek(_NEXT_WORD)
        return LineError(self.text.count("\n", 0, match.end() if match else self.position) + 1, cause)

    def error_behind(self, cause: str) -> LineError:
        """An error on the line of what was last stepped over."""
        return LineError(self.text.count("\n", 0, self.position) + 1, cause)


def sign_of(signs: str) -> int:
    return -1 if (signs.count("-") + signs.count(TYPESET_MINUS)) % 2 else 1


def _value(number: str) -> float:
    return float(number.replace(TYPESET_MINUS, "-"))
