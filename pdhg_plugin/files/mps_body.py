"""Turns the lines of data in an MPS file into a model: rows, columns, right-hand sides, ranges and bounds."""

from math import inf, isinf

from .draft import Draft, LineError, quoted
from .mps_fields import has_blank_name, is_number, number
from .mps_sets import Sets

MARKER = "'MARKER'"
CUT_SECTIONS = ("USERCUTS", "MODELCUTS")  # hints for an integer solver, and no part of the model

_BOUNDS_WITH_VALUE = {"LO", "UP", "FX", "LI", "UI", "SC", "SI", "PI"}
_BOUNDS_WITHOUT_VALUE = {"FR", "MI", "PL", "BV"}
_DISCRETE_BOUNDS = {"BV", "LI", "UI", "SC", "SI", "PI"}

_OBJECTIVE, _DROPPED = -1, -2  # in place of an index, for the rows that are no constraints


class MalformedLine(ValueError):
    """The line has the wrong fields. The message says which it needs."""


class Body:
    """Each `take_` method reads one line, given as its fields and as its text, or raises a ValueError."""

    def __init__(self) -> None:
        self.draft = Draft()
        self.section = ""
        self.objective: str | None = None
        self.constant_sign = -1  # the objective's right-hand side is minus its constant
        self.rows: dict[str, int] = {}
        self.row_kinds: list[str] = []
        self.column_name: str | None = None
        self.rows_of_column: set[int] = set()
        self.is_between_markers = False
        self.marked_columns: set[int] = set()
        self.sets = {section: Sets(section) for section in ("RHS", "RANGES", "BOUNDS")}
        self.line_number = 0
        self.negative_bound_lines: dict[str, int] = {}
        self.row_values: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}

    def open_section(self, section: str) -> None:
        if section == "COLUMNS" and self.objective and self.rows.get(self.objective) != _OBJECTIVE:
            raise ValueError(f"OBJNAME chooses {quoted(self.objective)}, but no N row has that name")
        self.section = section

    def choose_objective(self, name: str) -> None:
        if self.objective not in (None, name):
            raise ValueError("OBJNAME must come once, and before ROWS")
        self.objective = name

    def finish(self) -> Draft:
        draft = self.draft
        for sets in self.sets.values():
            sets.check(draft)
        if name := draft.with_only_a_negative_bound():
            raise LineError(
                self.negative_bound_lines[name],
                f"{quoted(name)} has a negative upper bound and no lower bound, which some solvers then take for 0 "
                "and others for minus infinity; state it, with MI or LO",
            )
        self._set_row_sides()
        draft.discrete |= self.marked_columns
        for column in self.marked_columns - draft.lower.keys() - draft.upper.keys():
            draft.make_binary(column)  # the convention for a marked column that BOUNDS does not mention
        return draft

    # Rows and columns

    def take_row(self, fields: list[str], line: str) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6 and all(map(is_number, fields[2:])):
            raise ValueError("it has several objectives with priorities, and this solver takes only one")
        if len(fields) != 2 or kind not in ("N", "E", "L", "G"):
            raise MalformedLine("N, E, L or G and then a name")
        name = fields[1]
        if name in self.rows:
            raise ValueError(f"two rows have the same name {quoted(name)}")
        if kind == "N" and self.objective in (None, name):
            self.objective, self.rows[name] = name, _OBJECTIVE
        elif kind == "N" or self.section in CUT_SECTIONS:
            self.rows[name] = _DROPPED
        else:
            self.rows[name] = self.draft.add_row(name, -inf if kind == "L" else 0.0, inf if kind == "G" else 0.0)
            self.row_kinds.append(kind)

    def _row(self, name: str) -> int:
        try:
            return self.rows[name]
        except KeyError:
            raise ValueError(f"the row {quoted(name)} is not declared in ROWS") from None

    def take_entries(self, fields: list[str], line: str) -> None:
        if MARKER in fields:
            self._take_marker(fields[-1].strip("'"))
            return
        if len(fields) in (2, 4) and self.column_name and has_blank_name(line):  # the same column goes on
            fields = [self.column_name, *fields]
        if len(fields) not in (3, 5):
            raise MalformedLine("a column, and then a row and a number once or twice")
        if fields[0] != self.column_name:
            self._open_column(fields[0])
        self._add_entry(fields[1], fields[2])
        if len(fields) == 5:
            self._add_entry(fields[3], fields[4])

    def _take_marker(self, marker: str) -> None:
        if marker not in ("INTORG", "INTEND"):
            raise ValueError(f"the marker is {quoted(marker)}, but must be 'INTORG' or 'INTEND'")
        self.is_between_markers = marker == "INTORG"

    def _open_column(self, name: str) -> None:
        if name in self.draft.columns:  # some solvers would join the two, and others keep them apart
            raise ValueError(f"the column {quoted(name)} comes a second time; its lines must follow one another")
        self.column_name, self.rows_of_column = name, set()
        column = self.draft.add_column(name)
        if self.is_between_markers:
            self.marked_columns.add(column)

    def _add_entry(self, row_name: str, field: str) -> None:
        row, value = self._row(row_name), number(field)
        if row == _DROPPED or value == 0:
            return
        if isinf(value):
            raise ValueError(f"the coefficient {quoted(field)} is not finite")
        if row in self.rows_of_column:
            raise ValueError(f"the column has a duplicate entry in the row {quoted(row_name)}")
        self.rows_of_column.add(row)
        if row == _OBJECTIVE:
            self.draft.cost[-1] = value
        else:
            self.draft.add_entry(row, len(self.draft.cost) - 1, value)

    # Right-hand sides and ranges

    def take_row_values(self, fields: list[str], line: str) -> None:
        if not 2 <= len(fields) <= 5:
            raise MalformedLine("a set's name, and then a row and a number once or twice")
        set_name, pairs = (fields[0], fields[1:]) if len(fields) % 2 else (None, fields)
        is_first_set = self.sets[self.section].add(set_name, pairs[::2], self.line_number)
        for name, field in zip(pairs[::2], pairs[1::2], strict=True):
            row, value = self._row(name), number(field)
            if not is_first_set or row == _DROPPED or (row == _OBJECTIVE and self.section == "RANGES"):
                continue
            if row == _OBJECTIVE and isinf(value):
                raise ValueError(f"the objective {quoted(name)} cannot have an infinite constant")
            if self.row_values[self.section].setdefault(row, value) != value:
                raise ValueError(f"the row {quoted(name)} has a duplicate value in {self.section}")

    def _set_row_sides(self) -> None:
        draft, sides = self.draft, self.row_values["RHS"]
        if constant := sides.pop(_OBJECTIVE, 0.0):
            draft.offset = self.constant_sign * constant
        for row, side in sides.items():
            if self.row_kinds[row] != "L":
                draft.row_lower[row] = side
            if self.row_kinds[row] != "G":
                draft.row_upper[row] = side
        for row, width in self.row_values["RANGES"].items():
            kind, side = self.row_kinds[row], sides.get(row, 0.0)
            if kind == "G" or (kind == "E" and width > 0):
                draft.row_upper[row] = side + abs(width)
            else:
                draft.row_lower[row] = side - abs(width)

    # Bounds

    def take_bound(self, fields: list[str], line: str) -> None:
        draft, kind = self.draft, fields[0].upper()
        set_name, name, value = self._bound_fields(kind, fields[1:], line)
        lower = {"LO": value, "LI": value, "FX": value, "FR": -inf, "MI": -inf}.get(kind)
        upper = {"UP": value, "UI": value, "FX": value, "SC": value, "SI": value, "FR": inf, "PL": inf}.get(kind)
        ends = [(name, end) for end, bound in enumerate((lower, upper)) if bound is not None or kind == "BV"]
        if not self.sets["BOUNDS"].add(set_name, ends, self.line_number):
            return
        if upper is not None and upper < 0:
            self.negative_bound_lines[name] = self.line_number
        column = draft.bounded_column(name)
        if kind in _DISCRETE_BOUNDS:
            draft.discrete.add(column)
        if kind in ("SC", "SI"):
            draft.semi_continuous.add(column)
        if kind == "BV":
            draft.make_binary(column)
        self._narrow(name, column, lower, upper)

    def _bound_fields(self, kind: str, fields: list[str], line: str) -> tuple[str | None, str, float]:
        """The set, the column and the value. The set may be left out, and so may a value that the kind ignores."""
        columns = self.draft.columns
        if kind not in _BOUNDS_WITH_VALUE and kind not in _BOUNDS_WITHOUT_VALUE:
            raise MalformedLine("a kind of bound such as LO, UP, FX or FR first")
        match fields:
            case [set_name, name, value]:
                return set_name, name, number(value)
            case [name] if kind in _BOUNDS_WITHOUT_VALUE:
                return None, name, 0.0
            case [name, value] if kind in _BOUNDS_WITH_VALUE and (name in columns or has_blank_name(line)):
                return None, name, number(value)
            case [first, second] if kind in _BOUNDS_WITHOUT_VALUE:
                ends_in_value = is_number(second) and (second not in columns or has_blank_name(line))
                return (None, first, 0.0) if first in columns and ends_in_value else (first, second, 0.0)
        raise MalformedLine("a kind of bound, a set's name, a column and a number")

    def _narrow(self, name: str, column: int, lower: float | None, upper: float | None) -> None:
        """A line may narrow what earlier lines said. If it widens it, some solvers take it and others skip it."""
        draft = self.draft
        old_lower, old_upper = draft.lower.get(column, -inf), draft.upper.get(column, inf)
        if (lower is not None and lower < old_lower) or (upper is not None and upper > old_upper):
            raise ValueError(f"a bound of {quoted(name)} is given twice, and solvers differ on which counts; keep one")
        replaces_lower = lower is not None and lower > old_lower > -inf
        replaces_upper = upper is not None and upper < old_upper < inf
        is_discrete = column in draft.discrete  # writers fix a binary variable by a second bound
        if (replaces_lower or replaces_upper) and not is_discrete:
            draft.doubt("bound twice", f"a bound of {quoted(name)} is given twice; the second, tighter one was kept")
        if lower is not None:
            draft.lower[column] = lower
        if upper is not None:
            draft.upper[column] = upper
