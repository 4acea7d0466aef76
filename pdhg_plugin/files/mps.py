"""Reads the MPS format, free and fixed: its sections and comments. `mps_body` reads the lines of data."""

import re
from collections.abc import Callable

from .draft import QUADRATIC_ROW, Draft, LineError, quoted
from .mps_body import CUT_SECTIONS, MARKER, Body, MalformedLine
from .mps_fields import fixed_fields, is_number
from .mps_squares import Squares, nonzero_entries

_HEADER_SECTIONS = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "REFROW"}
_ROW_SECTIONS = {"ROWS", "LAZYCONS", "DELAYEDROWS", *CUT_SECTIONS}
_ENTRY_SECTIONS = {"COLUMNS", "RHS", "RANGES"}  # their lines pair rows with numbers
_QUADRATIC_SECTIONS = {"QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"}
_REFUSED_SECTIONS = {
    "SOS": "special ordered sets (SOS)",
    "SETS": "special ordered sets (SOS)",
    "INDICATORS": "indicator constraints",
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
    "SCENARIOS": "scenarios",
}
_SECTIONS = {"BOUNDS"}.union(_HEADER_SECTIONS, _ROW_SECTIONS, _ENTRY_SECTIONS, _QUADRATIC_SECTIONS, _REFUSED_SECTIONS)

_SENSE = re.compile(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", re.IGNORECASE)
_END = re.compile(r"\n[ \t]*+ENDATA(?: {60}|[ \t]*+(?:$|\$))", re.IGNORECASE | re.MULTILINE)


def read_mps(text: str) -> Draft:
    """Nothing in a file says which format it has, so fixed format is tried if free format fails."""
    lines = _lines_before_end(text)
    errors = []
    for split in (str.split, fixed_fields):
        try:
            reader = _Reader(split)
            reader.read(lines)
        except LineError as error:
            errors.append((error.line, error.cause))
        else:
            reader.squares.finish()
            return reader.body.finish()
    raise LineError(*max(errors, key=lambda error: error[0]))  # the format that got further is the file's


def _lines_before_end(text: str) -> list[str]:
    end = _END.search(text)
    if end is None:
        raise LineError(text.rstrip().count("\n") + 1, "the file is truncated: there is no ENDATA line")
    lines = text[: end.start()].split("\n")
    for line_number, line in enumerate(text[end.end() :].split("\n"), len(lines) + 1):
        word = line.strip().upper()
        if word in _SECTIONS and word != "NAME":  # public files have notes here, which do no harm
            raise LineError(line_number, f"there is a {word} section after ENDATA")
    return lines


class _Reader:
    """Hands each line to `take`, the method for the section that it is in."""

    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split = split
        self.body = Body()
        self.squares = Squares(self.body.draft)
        self.section = "NAME"
        self.seen_sections: set[str] = set()
        self.take: Callable[[list[str], str], None] = self._take_title

    def read(self, lines: list[str]) -> None:
        for line_number, line in enumerate(lines, 1):
            self.body.line_number = line_number
            try:
                self._read_line(line)
            except MalformedLine as needed:
                raise LineError(line_number, self._malformed(line, str(needed))) from None
            except ValueError as error:
                raise LineError(line_number, str(error)) from None
        if "COLUMNS" not in self.seen_sections:
            raise LineError(len(lines) + 1, "an MPS file needs a ROWS section and then a COLUMNS section")

    def _read_line(self, line: str) -> None:
        if line[:1] == "*":
            self._read_comment(line)
            return
        fields = self.split(line)
        if fields and ("$" in line or "*" in line):
            fields = self._without_comment(fields, line)
        if not fields:
            return
        if fields[0].upper() in _SECTIONS and self._is_heading(fields, line):
            self._open_section(fields, line)
        else:
            self.take(fields, line)

    def _malformed(self, line: str, needed: str) -> str:
        words = line.split()
        if len(words) == 1 and not line[0].isspace():
            return f"{quoted(words[0])} is not a section that this reader knows"
        return f"a line in {self.section} needs {needed}, but this one is {quoted(' '.join(words))}"

    # Comments

    def _read_comment(self, line: str) -> None:
        """Two writers say in their opening comments what the rest of the file does not."""
        if "ROWS" in self.seen_sections:
            return
        if line.upper().startswith("*SENSE:") and not self.seen_sections & {"OBJSENSE", "OBJSENS"}:  # PuLP
            self._take_sense(line.partition(":")[2].split()[:1], line)
        elif re.match(r"\* Format: {5}(Fixed|Free) MPS", line):  # GLPK
            self.body.constant_sign = 1

    def _without_comment(self, fields: list[str], line: str) -> list[str]:
        """An indented * or a $ opens a comment, unless it begins a name. The declared names tell which."""
        if fields[0][0] in "*$" and not (self._looks_like_entry(fields) or self._looks_like_entry(line.split())):
            return []
        names = self.body.rows if self.section in _ENTRY_SECTIONS else self.body.draft.columns
        second_may_be_new = self.section not in _ENTRY_SECTIONS and fields[0].upper() not in _SECTIONS
        for place in range(2 if second_may_be_new else 1, len(fields)):
            if fields[place][0] == "$" and fields[place] not in names:
                return fields[:place]
        return fields

    def _looks_like_entry(self, fields: list[str]) -> bool:
        """An entry with a bad row or a bad number counts too, so that it is refused and not skipped as a comment."""
        first, second, third = [*fields, "", ""][:3]
        if self.section in _QUADRATIC_SECTIONS:
            columns = self.body.draft.columns
            if not first.strip("*$"):
                return first in columns and is_number(third)
            return first in columns or is_number(third)
        if self.section not in _ENTRY_SECTIONS:
            return False
        if first in self.body.rows or second == MARKER:
            return True
        if not first.strip("*$"):
            return second in self.body.rows and is_number(third)
        return is_number(third) or (second in self.body.rows and not third.isalpha())

    # Sections

    def _is_heading(self, fields: list[str], line: str) -> bool:
        """A column or a set may be called RHS or NAME. Indents are no sure guide, so the number of fields counts."""
        if len(fields) == 1 or "ROWS" not in self.seen_sections:
            return True
        if line[0].isspace():
            return fields[0].upper() == "OBJSENSE" and len(fields) == 2
        return len(fields) not in (3, 5)

    def _open_section(self, fields: list[str], line: str) -> None:
        section, rest = fields[0].upper(), fields[1:]
        self._check_order(section)
        self.section = section
        self.seen_sections.add(section)
        self.body.open_section(section)
        self.take = self._method_for(section, rest)
        if rest and section in _HEADER_SECTIONS - {"NAME"}:
            self.take(rest, line)
        elif rest and section in _ENTRY_SECTIONS | {"ROWS", "BOUNDS"}:
            raise ValueError(f"{section} must stand alone on its line")

    def _check_order(self, section: str) -> None:
        if self.take == self._take_sense:
            raise ValueError("OBJSENSE must be followed by MAX or MIN")
        if section not in _HEADER_SECTIONS | {"ROWS"} and "ROWS" not in self.seen_sections:
            raise ValueError(f"the ROWS section must come before {section}")
        if section in ("RHS", "RANGES", "BOUNDS") and "COLUMNS" not in self.seen_sections:
            raise ValueError(f"the COLUMNS section must come before {section}")

    def _method_for(self, section: str, rest: list[str]) -> Callable[[list[str], str], None]:
        if section in _ROW_SECTIONS:
            return self.body.take_row
        if section in _QUADRATIC_SECTIONS:
            is_of_objective = section != "QCMATRIX" and " ".join(rest) in ("", self.body.objective)
            return self._take_squares if is_of_objective else self._refuse_squares
        if section in _REFUSED_SECTIONS:
            return self._refuse
        return {
            "OBJSENSE": self._take_sense,
            "OBJSENS": self._take_sense,
            "OBJNAME": self._take_objective_name,
            "COLUMNS": self.body.take_entries,
            "RHS": self.body.take_row_values,
            "RANGES": self.body.take_row_values,
            "BOUNDS": self.body.take_bound,
        }.get(section, self._take_title)

    def _take_title(self, fields: list[str], line: str) -> None:
        """The model's name and such are skipped, but only where no part of the model can be lost with them."""
        if "ROWS" in self.seen_sections or _SENSE.fullmatch(fields[-1]):
            raise ValueError(f"{quoted(line.strip())} belongs to no section")

    def _take_sense(self, fields: list[str], line: str) -> None:
        sense = _SENSE.fullmatch(" ".join(fields))
        if sense is None:
            raise ValueError(f"the objective's sense is {quoted(' '.join(fields))}, but must be MAX or MIN")
        self.body.draft.maximize = sense[1].upper() == "MAX"
        self.take = self._take_title

    def _take_objective_name(self, fields: list[str], line: str) -> None:
        self.body.choose_objective(" ".join(fields))
        self.take = self._take_title

    def _take_squares(self, fields: list[str], line: str) -> None:
        self.squares.take(fields, self.section == "QMATRIX", self.body.line_number)

    def _refuse_squares(self, fields: list[str], line: str) -> None:
        if nonzero_entries(fields):
            raise ValueError(QUADRATIC_ROW)

    def _refuse(self, fields: list[str], line: str) -> None:
        raise ValueError(f"it has {_REFUSED_SECTIONS[self.section]}, which this solver does not take")
