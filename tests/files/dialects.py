"""Writes an LP in the manner of each of several programs. Nothing here uses the readers' code."""

from dataclasses import dataclass
from math import inf


@dataclass
class MpsStyle:
    names: tuple[str, ...]  # patterns, which take a number
    fixed: bool = False
    head: str = "NAME model\nOBJSENSE\n    {sense}\n"
    set_name: str = "SET"
    pairs: int = 1  # on a line
    comment: str = ""
    decoy_sets: bool = False
    constant_sign: int = -1
    range_kind: str = "G"


@dataclass
class LpStyle:
    names: tuple[str, ...]
    head: str = ""
    headings: tuple[str, ...] = ("Minimize", "Maximize", "Subject To", "Bounds", "End")
    term: str = " {sign} {size} {name}"
    writes_ones: bool = False
    two_sided: bool = False  # or else a range takes two rows
    infinity: str = "inf"
    constant: str = " {sign} {size}"
    terms_on_a_line: int = 3


GLPK_HEAD = "* Format:     Fixed MPS\nNAME\nOBJSENSE\n    {sense}\n"
GUROBI_HEAD = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
STYLES = {
    "fixed mps": MpsStyle(("A {}", "*{}", "{}"), fixed=True, set_name="", pairs=2, comment="$a note", range_kind="E"),
    "cplex mps": MpsStyle(("x{}", "${}"), comment="$ a note", decoy_sets=True),
    "glpk mps": MpsStyle(("x[{}]",), fixed=True, head=GLPK_HEAD, pairs=2, constant_sign=1, range_kind="E"),
    "gurobi mps": MpsStyle(("flow[a,{}]", "{}nd"), head="NAME\nOBJSENSE {sense}\n"),
    "pulp mps": MpsStyle(("x_{}",), head="*SENSE:{sense}imize\nNAME MODEL\n", set_name="RHS"),
    "xpress mps": MpsStyle(("x({})", "*{}*"), head="NAME\nOBJSENSE {sense}IMIZE\n", set_name="*RHS*", range_kind="L"),
    "cplex lp": LpStyle(("x({})#1", "_e{}"), head="\\ENCODING=ISO-8859-1\n", infinity="Inf"),
    "glpk lp": LpStyle(("x(1,~{})",), constant="\n\\* constant term = {sign}{size} *\\"),
    "gurobi lp": LpStyle(("x[a,-{}]", "a-{}", "{}nd"), head=GUROBI_HEAD, infinity="infinity"),
    "jump lp": LpStyle(
        ("x[{}]",), headings=("minimize", "maximize", "subject to", "Bounds", "End"), writes_ones=True, two_sided=True
    ),
    "pyomo and linopy lp": LpStyle(
        ("x({})", "x{}"),
        headings=("min", "max", "s.t.", "bounds", "end"),
        term="{sign}{size} {name}",
        writes_ones=True,
        terms_on_a_line=1,
    ),
    "scip lp": LpStyle(("t_x-{}",), head="\\ SCIP STATISTICS\n", term=" {sign}{size} {name}", writes_ones=True),
    "xpress and pulp lp": LpStyle(("x@5B{}@5D", "x_(1,_{})")),
    "terse lp": LpStyle(("x{}", "y.{}"), headings=("MIN", "MAX", "ST", "BOUND", "END"), term="{sign}{size}{name}"),
}


def names(style, numbers):
    return [style.names[number % len(style.names)].format(number) for number in numbers]


def write(lp, style):
    return _mps(lp, style) if isinstance(style, MpsStyle) else _lp(lp, style)


def _mps(lp, style):
    def line(kind, *fields):
        if not style.fixed:
            return " ".join(["", kind, *map(str, fields), style.comment]) + "\n"
        padded = [*fields, "", "", "", ""]
        text = f" {kind:2} {padded[0]:8}  {padded[1]:8}  {padded[2]:>12}   {padded[3]:8}  {padded[4]:>12}"
        return f"{text.rstrip():{14 if len(fields) == 1 else 39}}{style.comment if len(fields) <= 3 else ''}\n"

    def pair_lines(name, pairs):
        groups = (pairs[start : start + style.pairs] for start in range(0, len(pairs), style.pairs))
        return "".join(line("", name, *(field for pair in group for field in pair)) for group in groups)

    rows, sides, ranges = line("N", "obj"), [("obj", style.constant_sign * lp.offset)], []
    for name, lower, upper in zip(lp.row_names, lp.row_lower, lp.row_upper, strict=True):
        kind = "E" if lower == upper else "L" if lower == -inf else "G" if upper == inf else style.range_kind
        rows += line(kind, name)
        sides.append((name, upper if kind == "L" else lower))
        if 0 < upper - lower < inf:
            ranges.append((name, upper - lower))
    columns = bounds = ""
    for name, cost, column, lower, upper in zip(
        lp.column_names, lp.c, lp.A.toarray().T, lp.lower, lp.upper, strict=True
    ):
        entries = [(row, value) for row, value in zip(lp.row_names, column, strict=True) if value]
        columns += pair_lines(name, [("obj", cost), *entries])
        bounds += "".join(line(kind, style.set_name, name, *value) for kind, *value in _mps_bounds(lower, upper))
    decoy_side = line("", "OTHER", lp.row_names[0], 99) if style.decoy_sets else ""
    decoy_bound = "".join(line("FX", "OTHER", name, 99) for name in lp.column_names if style.decoy_sets and bounds)
    return (
        style.head.format(sense="MAX" if lp.maximize else "MIN")
        + f"ROWS\n{rows}COLUMNS\n{columns}RHS\n{pair_lines(style.set_name, sides)}{decoy_side}"
        + f"RANGES\n{pair_lines(style.set_name, ranges)}BOUNDS\n{bounds}{decoy_bound}ENDATA\n"
    )


def _mps_bounds(lower, upper):
    if lower == upper:
        return [("FX", lower)]
    if (lower, upper) == (-inf, inf):
        return [("FR",)]
    lower_lines = [("MI",)] if lower == -inf else [("LO", lower)] if lower else []
    return ([("UP", upper)] if upper < inf else []) + lower_lines


def _lp(lp, style):
    def signed(pattern, value, name=""):
        size = "" if name and abs(value) == 1 and not style.writes_ones else abs(value)
        return pattern.format(sign="-" if value < 0 else "+", size=size, name=name)

    def total(values, with_zeros=False):
        pairs = zip(values, lp.column_names, strict=True)
        terms = [signed(style.term, value, name) for value, name in pairs if value or with_zeros]
        return "".join(("" if count % style.terms_on_a_line else "\n") + term for count, term in enumerate(terms))

    minimize, maximize, subject_to, bounds, end = style.headings
    objective = f" obj: {total(lp.c, with_zeros=True)}{signed(style.constant, lp.offset)}"
    lines = [style.head + (maximize if lp.maximize else minimize), objective, subject_to]
    for name, row, lower, upper in zip(lp.row_names, lp.A.toarray(), lp.row_lower, lp.row_upper, strict=True):
        if lower == upper:
            lines.append(f" {name}: {total(row)} = {lower}")
        elif style.two_sided and upper - lower < inf:
            lines.append(f" {name}: {lower} <= {total(row)} <= {upper}")
        else:
            lines += [f" {name}: {total(row)} >= {lower}"] if lower > -inf else []
            lines += [f" {name}: {total(row)} <= {upper}"] if upper < inf else []
    lines.append(bounds)
    for name, lower, upper in zip(lp.column_names, lp.lower, lp.upper, strict=True):
        if (lower, upper) == (-inf, inf):
            lines.append(f" {name} free")
        elif lower == upper:
            lines.append(f" {name} = {lower}")
        elif (lower, upper) != (0, inf):
            left, right = (f"{side:+}".replace("inf", style.infinity) for side in (lower, upper))
            lines.append(f" {left} <= {name} <= {right}")
    return "\n".join([*lines, end, ""])
