"""The CPLEX LP format, rule by rule. Every expected value can be read off the text."""

import re
from math import inf

import linopy
import pandas as pd
import pyomo.environ as pyo
import pytest
from file_support import bounds, read_doubtful, read_text, sides

import pdhg_plugin as pdhg

GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
GLPK_CONSTANT = "\\* constant term = -1.5e+01 *\\"


def lp_text(objective="2 x + 3 y", rows="c: x - y >= 4", more=""):
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{more}End\n"


def assert_is_plain(lp):
    assert (lp.c.tolist(), lp.offset, lp.A.toarray().tolist(), sides(lp)) == ([2, 3], 0, [[1, -1]], [(4, inf)])


SAME_AS_PLAIN = {
    "no spaces": lp_text("2x+3y", "c:x-y>=4"),
    "a word on each line": lp_text("cost:\n+2\nx\n+\n3 y", "c:\n+1 x\n-1 y\n>=\n4"),
    "repeats add up": lp_text("x + 3 y + x + 1 - 1", "2 x - y - x => 4"),
    "runs of signs": lp_text("+ 2 x - - 3 y", "c : x + -1 y > +4"),
    "stars and exponents": lp_text("2 * x + .3e1y"),
    "comments": lp_text("2 x \\ + 9 z\n\\* Subject To *\\\n + 3 y"),
    "text after headings": "MIN 2 x + 3 y\ns.t. -y + x >= 4\nend",
    "indented headings": "min\n2 x + 3 y\n  Such That:\nx - y >= 4\n  END\n",
    "odd label": lp_text(rows="2nd-row[0:1]: x - y >= 4"),
    "lazy row": lp_text(rows="", more="Lazy Constraints 2\n c: x - y >= 4\n"),
    "cuts": lp_text(more="User Cuts\n x + y <= 1\n"),
    "empty sections": lp_text(more="bounds\nbin\ngen\nsemi\nsos\n"),
    "zero quadratic": lp_text("2 x + 3 y + [ 0 x ^ 2 ] / 2"),
}


@pytest.mark.parametrize("form", SAME_AS_PLAIN)
def test_forms_of_one_model(tmp_path, form):
    assert_is_plain(read_text(tmp_path, SAME_AS_PLAIN[form]))


def with_name(name):
    return lp_text(f"2 {name} + 3 y", f"{name} - y >= 4", f"Bounds\n {name} <= 5\nGenerals\n {name}\n")


INDEXED = [
    "x[0]",
    "x[a,-1]",
    "x[a[0],b]",
    "x[New York, 12:00]",
    "x(1,-2)",
    "x(0:30)#1",
    "~r_2",
    "x@5B0@5D",
    "a/b",
    "e1",
]
LIKE_KEYWORDS = ["gen", "bin", "st", "end", "max", "bounds", "free", "sos", "inflow"]


@pytest.mark.parametrize("name", INDEXED + LIKE_KEYWORDS)
def test_names(tmp_path, name):
    lp = read_text(tmp_path, with_name(name))
    assert_is_plain(lp)
    assert (lp.column_names, bounds(lp)) == ((name, "y"), [(0, 5), (0, inf)])


@pytest.mark.parametrize(
    ("head", "lists", "expected"),
    [
        ("", "Generals\nbin\ny\n", [(0, inf), (0, inf)]),
        ("", "Binary\nbin\n", [(0, 1), (0, inf)]),
        ("\\ File written by HiGHS\n", "gen\n bin\nbin\n y\n", [(0, inf), (0, 1)]),
    ],
)
def test_the_style_of_the_headings_tells_a_listed_variable_from_one(tmp_path, head, lists, expected):
    assert bounds(read_text(tmp_path, head + lp_text("2 bin + y", "bin >= 1", lists))) == expected


@pytest.mark.parametrize("name", ["north-east", "2nd", "1e5x", "a*b", "x[1]+"])
@pytest.mark.parametrize("head", [GUROBI, "\\ SCIP STATISTICS\n", "\\ File written by HiGHS .lp file handler\n"])
def test_some_writers_leave_operators_and_digits_in_names(tmp_path, head, name):
    lp = read_text(tmp_path, head + with_name(name))
    assert_is_plain(lp)
    assert lp.column_names == (name, "y")


TYPED = ["x/2", "x/y", "(x)", "y;", "abs(x)", "max(x,y)", "|x|", "x\u00b2", "x\u00d72", "x\u2212y", "x\u2013y"]


@pytest.mark.parametrize("term", TYPED)
@pytest.mark.parametrize("head", ["", GUROBI, "\\ENCODING=ISO-8859-1\n"])
def test_arithmetic_is_not_taken_for_a_name(tmp_path, head, term):
    text = head + lp_text(f"x + y + {term}", f"{term} + y >= 4")
    with pytest.raises(ValueError, match=f"line {2 + bool(head)}: '{re.escape(term)}' may be arithmetic"):
        read_text(tmp_path, text)


@pytest.mark.parametrize(
    "text", [lp_text("z/2", "z/3 >= 1"), lp_text("x + y", "x/n >= 1"), lp_text(more="Bounds\n x,y <= 1\n")]
)
def test_other_arithmetic_in_a_typed_file(tmp_path, text):
    with pytest.raises(ValueError, match="may be arithmetic"):
        read_text(tmp_path, text)


def test_what_is_typed_into_a_file_whose_writer_spaces_its_names(tmp_path):
    for term in "2x", "x-y":
        with pytest.raises(ValueError, match=f"'{term}' may be arithmetic"):
            read_text(tmp_path, GUROBI + lp_text(rows=f"{term} >= 1"))
    lp, warnings = read_doubtful(tmp_path, GUROBI + lp_text("x + y + x-y", "x-y >= 1"))
    assert lp.column_names == ("x", "y", "x-y") and "'x-y' is one variable" in warnings


@pytest.mark.parametrize("head", [GUROBI, "\\* Problem: plan *\\\n"])
def test_a_program_means_the_names_that_it_writes(tmp_path, head):
    lp = read_text(tmp_path, head + lp_text("x + x/new + R/1", "R/2 >= 1"))
    assert lp.column_names == ("x", "x/new", "R/1", "R/2")


def test_a_typeset_minus_is_a_sign_between_terms_and_itself_in_a_name(tmp_path):
    lp = read_text(tmp_path, lp_text("2 N~S + 30e~1 y", "c~1: N~S ~ y >= ~ ~4").replace("~", "\u2212"))
    assert_is_plain(lp)
    assert (lp.column_names, lp.row_names) == (("N\u2212S", "y"), ("c\u22121",))


def test_exponents_beside_variables_that_are_spelt_like_them(tmp_path):
    lp = read_text(tmp_path, lp_text("2e1 e1 + 1e-1 e + 1e+02", "e1 - e >= 1e1"))
    assert (lp.c.tolist(), lp.offset, sides(lp)) == ([20, 0.1], 100, [(10, inf)])


def test_a_negative_upper_bound_leaves_the_lower_one(tmp_path):
    lp, warnings = read_doubtful(tmp_path, lp_text(more="Bounds\n x <= -1\n"))
    assert bounds(lp)[0] == (0, -1) and "negative upper bound" in warnings


def test_lines_and_names_may_be_long(tmp_path):
    name, comment = "x" * 1_000_000, f"\\* constant term = {'1' * 1_000_000}"
    lp = read_text(tmp_path, lp_text(f"2 {name} + 3 y\n{comment}", f"{name} - y >= 4"))
    assert_is_plain(lp)
    assert lp.column_names == (name, "y")


def test_what_linopy_writes_with_coordinates(tmp_path):
    model = linopy.Model()
    hours, plants = pd.date_range("2030", periods=3, freq="h", name="hour"), pd.Index(["oil (old)"], name="plant")
    burn = model.add_variables(0, 9, coords=[hours, plants], name="burn")
    model.add_constraints(burn >= 2, name="least")
    model.add_objective(5 * burn.sum())
    model.to_file(tmp_path / "plan.lp", explicit_coordinate_names=True)
    lp = read_text(tmp_path, (tmp_path / "plan.lp").read_text())
    assert (lp.c.tolist(), sides(lp), bounds(lp)) == ([5] * 3, [(2, inf)] * 3, [(0, 9)] * 3)


@pytest.mark.parametrize(
    ("objective", "cost", "offset"),
    [("", 0, 0), ("obj:", 0, 0), ("obj: 5", 0, 5), ("5 + x", 1, 5), ("x - 5", 1, -5), (f"x\n{GLPK_CONSTANT}", 1, -15)],
)
def test_the_objective_may_be_empty_or_have_a_constant(tmp_path, objective, cost, offset):
    lp = read_text(tmp_path, lp_text(objective))
    assert (lp.c.tolist(), lp.offset) == ([cost, 0], offset)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("-5 <= x - y <= 4", (-5, 4)),
        ("c: 4 >= 2 x\n - y >= -5", (-5, 4)),
        ("0 <= 2 x <= 4", (0, 4)),
        ("-inf <= x <= 1e30", (-inf, inf)),
        ("x =< 4", (-inf, 4)),
        ("x == -4", (-4, -4)),
        ("empty: <= 3", (-inf, 3)),
        ("0 >= -3", (-3, inf)),
    ],
)
def test_row_sides(tmp_path, row, expected):
    lp = read_text(tmp_path, lp_text(rows=f"{row}\n -x >= -9"))
    assert sides(lp) == [expected, (-9, inf)] and lp.row_names[1] == "row[1]"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("x Free", (-inf, inf)),
        ("-Infinity <= x <= -3", (-inf, -3)),
        ("5 >= x >= 1", (1, 5)),
        ("2 <= x\n x <= +INF", (2, inf)),
        ("x = -2", (-2, -2)),
        ("x <= 3\n x <= 5", (0, 5)),
        ("x free\nBinary\n x", (0, 1)),
        ("x = 1\nBinaries\n x", (1, 1)),
        ("2 <= x <= 9\nSemi-Continuous\n x", (0, 9)),
        ("x <= 9\nSemi Integers\n x > 2", (0, 9)),
    ],
)
def test_bounds(tmp_path, lines, expected):
    assert bounds(read_text(tmp_path, lp_text(more=f"Bounds\n {lines}\n"))) == [expected, (0, inf)]


REFUSALS = [
    (lp_text("2 x 3 y"), 2, "expected +, - or Subject To, but found '3'"),
    (lp_text("2,5x"), 2, "found ',5x'"),
    (lp_text("1/2 x"), 2, "found '/2'"),
    (lp_text("3e1 + 2 y", "e1 + y >= 1"), 2, "'e1' may be an exponent or the variable"),
    (lp_text("e + f", "3e+2f >= 1"), 4, "'e' may be an exponent or the variable"),
    (lp_text(more="Bounds:\n x <= 4\n"), 5, "may be a row or a heading"),
    (lp_text("x + nan"), 2, "'nan'"),
    (lp_text("1e999 x"), 2, "not finite"),
    (lp_text("x + 2\n bin"), 3, "'bin' may be a variable or a heading"),
    (lp_text("2 gen", more="generals\ngen\n"), 6, "'gen' may be a variable or a heading"),
    (lp_text(rows="3 (x + y) >= 1"), 4, "parentheses"),
    (lp_text(rows="3(x+y) >= 1"), 4, "parentheses"),
    (lp_text(rows="x[0 + y[1] >= 1"), 4, "["),
    (lp_text(rows="x * y >= 1"), 4, "found '*'"),
    (lp_text(rows="x + [ x * y ] >= 1"), 4, "quadratic"),
    (lp_text(rows="x >= y"), 4, "expected a number"),
    (lp_text(rows="x >= 2 y"), 4, "the line to end"),
    (lp_text(rows="4 <= x + y"), 4, "variables on the left"),
    (lp_text(rows="1 <= x >= 2"), 4, "both be <="),
    (lp_text(rows="x + 2 >= 4"), 4, "a constant"),
    (lp_text(rows="x = 1 -> y >= 2"), 4, "indicator"),
    (lp_text(more="Bounds\n 2 x <= 4\n"), 6, "expected a variable"),
    (lp_text(more="Bounds\n x\n"), 6, "the word free"),
    (lp_text(more="SOS\n s: S1 :: x:1 y:2\n"), 6, "SOS"),
    (lp_text(more="General Constraints\n g: x = MAX ( y )\n"), 6, "general constraints"),
    (lp_text(more="Maximize\n x\n"), 5, "several objectives"),
    (lp_text().replace("Minimize", "Minimize multi-objectives"), 1, "several objectives"),
    (lp_text() + "Bounds\n x <= 1\n", 6, "after End"),
    (lp_text() * 2, 6, "after End"),
    (lp_text().replace("End", ""), 4, "truncated"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSALS, ids=[cause for _, _, cause in REFUSALS])
def test_a_refusal_gives_the_line_and_the_cause(tmp_path, text, line, cause):
    with pytest.raises(ValueError, match=f"line {line}: .*{re.escape(cause)}"):
        read_text(tmp_path, text)


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_what_pyomo_writes(tmp_path, extension):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([-1, "a b"], bounds=(None, 3))
    model.gain = pyo.Objective(expr=2 * model.x[-1] + model.x["a b"] + 7, sense=pyo.maximize)
    model.band = pyo.Constraint(expr=(1, model.x[-1] - model.x["a b"], 4))
    path = tmp_path / f"written.{extension}"
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    lp = read_text(tmp_path, path.read_text())
    assert pdhg.solve(lp).objective == pytest.approx(2 * 3 + 2 + 7, rel=1e-5)
