"""Reads the CPLEX LP format and its dialects. docs/files.md lists the choices made where writers differ."""

import re
from collections import Counter
from math import inf

from .draft import QUADRATIC_ROW, Draft, quoted
from .lp_headings import Heading, next_heading
from .lp_names import arithmetic_among, variable_in_exponent
from .lp_scanner import SIGNS, Scanner
from .lp_squares import read_products

_LISTS = ("integers", "binaries", "semi-continuous")

_END = re.compile(r"^[ \t]*+end[ \t]*+$", re.IGNORECASE | re.MULTILINE)
_FREE = re.compile(r"\s*+free(?!\S)", re.IGNORECASE)
_HYPHENATED = re.compile(r"[^\W\d][^-+*/^]*+-[^+*/^]*+")
_GLPK_CONSTANT = re.compile(r"\n\\\* constant term = ([-+]?[0-9]++\.?[0-9]*+(?:e[-+]?[0-9]++)?) \*\\")

Terms = list[tuple[int, float]]


def read_lp(text: str) -> Draft:
    draft = _Reader(Scanner(text)).read()
    if constant := _GLPK_CONSTANT.search(text):  # GLPK puts the objective's constant in a comment
        draft.offset += float(constant[1])
    return draft


class _Reader:
    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.draft = Draft()
        self.section = ""
        self.last_heading: Heading

    def read(self) -> Draft:
        scanner = self.scanner
        self._cut_off_end()
        self._read_objective()
        objective_end = scanner.position
        read_statement = {
            "rows": self._read_row,
            "lazy rows": self._read_row,
            "cuts": self._read_row,
            "bounds": self._read_bound,
            "nonlinear": self._refuse_nonlinear,
        } | dict.fromkeys(_LISTS, self._read_discrete)
        while scanner.next_word():
            if heading := self._heading():
                self._open_section(heading)
            elif self.section == "objective":
                raise scanner.expected("+, - or Subject To")
            else:
                read_statement[self.section]()
        self._refuse_arithmetic()
        self._refuse_variable_in_exponent(objective_end)
        if name := self.draft.with_only_a_negative_bound():
            advice = "if it is to have none, write -inf <= before it"
            self.draft.doubt("negative", f"{quoted(name)} has a negative upper bound, and the lower bound 0; {advice}")
        return self.draft

    # Sections

    def _cut_off_end(self) -> None:
        """Only the last line can be the End, so a variable may have that name."""
        scanner = self.scanner
        text, _, last_line = scanner.text.rstrip().rpartition("\n")
        if last_line.strip().lower() != "end":
            if early_end := _END.search(text):
                scanner.position = early_end.end()
                raise scanner.error_ahead("there is text after End")
            scanner.position = len(text) + 1
            raise scanner.error_behind("the file is truncated: an LP file finishes with the word End")
        scanner.text = f"{text}\n"

    def _heading(self) -> Heading | None:
        """The heading that comes next, if any. A variable may be called gen, bin or st, so the context decides."""
        heading = next_heading(self.scanner)
        if heading is None:
            return None
        is_column = heading.word in self.draft.columns
        if heading.precedes_sign:  # as in `st -x >= 1`, or else in a row that begins with a variable
            opens_statements = heading.kind in ("rows", "bounds") and heading.kind != self.section
            return heading if opens_statements and not is_column else None
        return None if is_column and self.section in _LISTS and self._continues_list(heading) else heading

    def _continues_list(self, heading: Heading) -> bool:
        """Whether a variable's name in a list of them means that variable. A writer keeps to one style of heading."""
        opening = self.last_heading
        if heading.indent > opening.indent or (heading.word.islower() and not opening.word.islower()):
            return True
        if self.scanner.is_spaced:  # these writers indent every variable
            return False
        raise self.scanner.error_ahead(_ambiguous(heading))

    def _open_section(self, heading: Heading) -> None:
        self.scanner.position = heading.end
        if heading.kind == "several objectives" or (heading.kind == "objective" and self.section):
            raise self.scanner.error_behind("it has several objectives, and this solver takes only one")
        if heading.kind == "end":
            raise self.scanner.error_ahead("there is text after End")
        previous = self.section
        self.section, self.last_heading = heading.kind, heading
        if previous == "objective" and (following := self._heading()) and following.kind == "rows":
            raise self.scanner.error_behind(_ambiguous(heading))  # it may be the objective's last word

    def _refuse_nonlinear(self) -> None:
        raise self.scanner.error_ahead(
            "it has special ordered sets (SOS), general constraints, piecewise linear terms or scenarios, "
            "which this solver does not take"
        )

    # The objective and the rows

    def _read_objective(self) -> None:
        heading = next_heading(self.scanner)
        if heading is None:
            raise self.scanner.expected("Minimize or Maximize")
        self._open_section(heading)
        self.draft.maximize = heading.word.lower().startswith("max")
        if not self._heading():
            self.scanner.label()
        terms, self.draft.offset = self._read_sum()
        for column, value in terms:
            self.draft.cost[column] += value

    def _read_row(self) -> None:
        scanner = self.scanner
        name = scanner.label()
        if name and name.lower() in ("bound", "bounds") and scanner.at_line_end():
            raise scanner.error_behind(f"{quoted(name)} may be a row or a heading; drop the colon, or rename the row")
        left = self._read_left_side()
        terms, constant = self._read_sum()
        if constant:  # solvers move it to the right, drop it, or take it for a variable
            raise scanner.error_behind("a constant is on the left-hand side of a constraint; move it to the right")
        comparison = scanner.comparison()
        if comparison is None and left:
            raise scanner.error_behind("a row with one comparison needs its variables on the left of it")
        if comparison is None:
            raise scanner.expected("+, - or a comparison")
        lower, upper = self._interval(left, (comparison, self._read_side()))
        if not scanner.at_line_end():
            if scanner.next_word().startswith(("->", "<->")):
                raise scanner.error_ahead("it has indicator constraints, which this solver does not take")
            raise scanner.expected("the line to end after the right-hand side")
        if self.section == "cuts":  # hints for an integer solver, and no part of the model
            return
        name = name or f"row[{len(self.draft.row_names)}]"
        row = self.draft.add_row(name, -inf if lower is None else lower, inf if upper is None else upper)
        for column, value in terms:
            self.draft.add_entry(row, column, value)

    def _read_left_side(self) -> tuple[str, float] | None:
        """The `1 <=` of `1 <= x <= 2`, turned round to `>= 1`. The row `0 <= 2`, with no variables, has none."""
        scanner, start = self.scanner, self.scanner.position
        side = scanner.side()
        if side is not None and (comparison := scanner.comparison()):
            middle = scanner.position
            is_empty_row = self.section != "bounds" and side == 0 and scanner.side() is not None
            if not (is_empty_row and scanner.at_line_end()):
                scanner.position = middle
                return {"<": ">", ">": "<", "=": "="}[comparison], side
        scanner.position = start
        return None

    def _read_side(self) -> float:
        side = self.scanner.side()
        if side is None:
            raise self.scanner.expected("a number after the comparison")
        return side

    def _interval(self, *sides: tuple[str, float] | None) -> tuple[float | None, float | None]:
        """The lower and the upper side that one or two comparisons give."""
        lowers = [value for comparison, value in filter(None, sides) if comparison != "<"]
        uppers = [value for comparison, value in filter(None, sides) if comparison != ">"]
        if len(lowers) > 1 or len(uppers) > 1:
            raise self.scanner.error_behind("two comparisons must both be <= or both be >=")
        return (lowers[0] if lowers else None), (uppers[0] if uppers else None)

    def _read_sum(self) -> tuple[Terms, float]:
        """The terms that have a variable, and the sum of those that have none."""
        scanner = self.scanner
        terms: Terms = []
        constant, is_first = 0.0, True
        while True:
            start = scanner.position
            term, was_first, is_first = scanner.term(is_first), is_first, False
            if term is None:
                if self._read_products(was_first):
                    continue
                if scanner.next_word().startswith(("^", "*")) and self.section == "objective":
                    raise scanner.error_ahead("a product needs brackets, as in the quadratic objective [ 2 x ^ 2 ] / 2")
                return terms, constant
            value, name = term
            if name and self.section == "objective" and self._back_to_heading(name, start):
                has_number = scanner.text[start : scanner.position].strip()
                return terms, constant + (value if has_number else 0.0)
            if name is None:
                constant += value
            else:
                terms.append((self._column(name), value))

    def _back_to_heading(self, name: str, term_start: int) -> bool:
        """The objective may be empty or end in a constant. If the next heading was taken for a name, step back."""
        scanner, term_end = self.scanner, self.scanner.position
        before_name = scanner.text[term_start : term_end - len(name)].rstrip()
        scanner.position = term_start + len(before_name)
        if not before_name.endswith((*SIGNS, "*")) and self._heading():
            return True
        scanner.position = term_end
        return False

    def _read_products(self, is_first: bool) -> bool:
        """Whether quadratic terms came next."""
        is_objective = self.section == "objective"
        products = read_products(self.scanner, is_first, must_halve=is_objective)
        if products and not is_objective:
            raise self.scanner.error_behind(QUADRATIC_ROW)
        for first, second, value in products or ():
            self.draft.add_product(self._column(first), self._column(second), value)
        return products is not None

    # Variables

    def _column(self, name: str) -> int:
        if name in self.draft.columns:
            return self.draft.columns[name]
        if name.lower() in ("inf", "infinity", "nan") or re.fullmatch(r"[0-9][0-9.,]*(e[-+]?[0-9]+)?", name):
            raise self.scanner.error_behind(f"{quoted(name)} can be neither a coefficient nor a variable")
        if name.startswith("(") and name.count("(") != name.count(")"):
            raise self.scanner.error_behind("the format has no grouping by parentheses; multiply them out")
        return self.draft.add_column(name)

    def _refuse_arithmetic(self) -> None:
        scanner = self.scanner
        suspects = list(arithmetic_among(self.draft.columns, scanner.is_generated))
        uses = Counter(scanner.text.split() if suspects and scanner.is_spaced else ())
        for name in suspects:
            if uses[name] > 1 and _HYPHENATED.fullmatch(name):  # such as the arc a-b, beside the nodes a and b
                self.draft.doubt("hyphen", f"{quoted(name)} is one variable; a difference needs spaces round its sign")
                continue
            scanner.position = max(scanner.text.find(name), 0)
            raise scanner.error_behind(
                f"{quoted(name)} may be arithmetic or the name of a variable; write each term as a number and "
                "a name, with spaces round its sign (+ 0.5 x), or rename the variable"
            )

    def _refuse_variable_in_exponent(self, objective_end: int) -> None:
        if number := variable_in_exponent(self.draft.columns, self.scanner.text, objective_end):
            self.scanner.position = number.start()
            raise self.scanner.error_behind(
                f"in {quoted(number[0])}, {quoted(number[1])} may be an exponent or the variable; add a space"
            )

    def _read_name(self) -> str:
        name = self.scanner.name()
        if name is None:
            raise self.scanner.expected("a variable")
        return name

    def _read_bound(self) -> None:
        """As CPLEX specifies, a later bound replaces an earlier one."""
        scanner, draft = self.scanner, self.draft
        left = self._read_left_side()
        column = draft.bounded_column(self._read_name())
        if comparison := scanner.comparison():
            lower, upper = self._interval(left, (comparison, self._read_side()))
        elif left:
            lower, upper = self._interval(left)
        elif scanner.take(_FREE):
            lower, upper = -inf, inf
        else:
            raise scanner.error_behind("a bound needs one variable, and then a comparison or the word free")
        if not scanner.at_line_end():
            raise scanner.expected("the line to end after the bound")
        if lower is not None:
            draft.lower[column] = lower
        if upper is not None:
            draft.upper[column] = upper

    def _read_discrete(self) -> None:
        column = self.draft.bounded_column(self._read_name())
        self.draft.discrete.add(column)
        if self.section == "binaries":
            self.draft.make_binary(column)
        elif self.section == "semi-continuous":
            self.draft.semi_continuous.add(column)
        if self.section != "binaries" and self.scanner.comparison():
            self._read_side()  # Xpress gives a threshold here, which the relaxation does not have


def _ambiguous(heading: Heading) -> str:
    return f"{quoted(heading.word)} may be a variable or a heading; rename the variable"
