"""Quadratic objectives in both formats. The Q of every file here is [[2, 1], [1, 6]], unless a test says otherwise."""

import re
from pathlib import Path

import highspy
import linopy
import numpy as np
import pyomo.environ as pyo
import pytest
from file_support import read_doubtful, read_text

import pdhg_plugin as pdhg

Q = [[2, 1], [1, 6]]
HALF, WHOLE = " x x 2\n x y 1\n y y 6\n", " x x 2\n x y 1\n y x 1\n y y 6\n"


def mps(squares):
    return f"NAME t\nROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\n y cost 3\nRHS\n b need 4\n{squares}ENDATA\n"


def lp_text(objective, sense="Minimize", row="x >= 4"):
    return f"{sense}\n {objective}\nSubject To\n need: {row}\nEnd\n"


SAME = {
    "upper half": mps(f"QUADOBJ\n{HALF}"),
    "lower half": mps("QUADOBJ\n x x 2\n y x 1\n y y 6\n"),
    "two to a line": mps("QUADOBJ\n x x 2 y 1\n y y 6\n"),
    "whole": mps(f"QMATRIX\n{WHOLE}"),
    "section of the objective": mps(f"QSECTION cost\n{HALF}"),
    "comments": mps(f"QUADOBJ\n * the risk of x\n{HALF.replace('6', '6 $ dear')}"),
    "spaced": lp_text("2 x + 3 y + [ 2 x ^ 2 + 2 x * y + 6 y ^ 2 ] / 2"),
    "tight": lp_text("2x+3y+[2x^2+2x*y+6y^2]/2"),
    "first": lp_text("cost: [ 2 x ^2 + x * y + y * x + 6 * y * y ]/2.0 + 2 x + 3 y"),
    "negated": lp_text("2 x + 3 y - [ - 2 x^2 - 2 x * y - 6 y^2 ] / 2"),
    "in parts": lp_text("2 x + [ 2 x^2 ] / 2 + 3 y\n + [\n 2 x * y\n + 6 y^2\n ] / 2"),
    "by a writer that spaces": "\\ SCIP STATISTICS\n" + lp_text("+2 x +3 y + [ +2 x^2 +2 x * y +6 y^2 ] / 2"),
}


@pytest.mark.parametrize("form", SAME)
def test_each_way_to_write_the_squares(tmp_path, form):
    qp = read_text(tmp_path, SAME[form])
    assert isinstance(qp, pdhg.QuadraticProgram)
    assert (qp.column_names, qp.c.tolist(), qp.Q.toarray().tolist()) == (("x", "y"), [2, 3], Q)


@pytest.mark.parametrize(
    ("form", "name"), [*(("upper half", name) for name in ("$x", "*x", "RHS", "7")), ("tight", "x[a,-1]")]
)
def test_a_name_may_look_like_something_else(tmp_path, form, name):
    assert read_text(tmp_path, SAME[form].replace("x", name)).Q.toarray().tolist() == Q


def test_a_maximisation_keeps_its_signs(tmp_path):
    qp = read_text(tmp_path, lp_text("x - [ 4 x ^ 2 ] / 2", "Maximize"))
    assert qp.maximize and qp.Q.toarray().tolist() == [[-4]]


def test_a_name_that_has_only_a_square_draws_a_warning(tmp_path):
    qp, warned = read_doubtful(tmp_path, mps("QUADOBJ\n z z 1\n"))
    assert qp.column_names == ("x", "y", "z") and "'z' has only a square" in warned


def test_the_two_samples_agree():
    one, other = (pdhg.read(Path(__file__).parent / "quadratic" / name) for name in ("fund.lp", "fund.mps"))
    assert one.Q.toarray().tolist() == other.Q.toarray().tolist() == [[2, 1, 0], [1, 6, 0], [0, 0, 1.5]]


FAULTS = {
    "line 13: .*given twice; only QMATRIX": mps(f"QUADOBJ\n{WHOLE}"),
    "line 12: .*is 1.0 one way and 0.0 the other": mps(f"QMATRIX\n{HALF}"),
    "not convex: z is in a product": mps("QUADOBJ\n x x 1\n x z 1\n"),
    "line 11: .*not finite": mps("QUADOBJ\n x x inf\n"),
    "line 11: .*two columns and a number": mps("QUADOBJ\n x 1\n"),
    "line 11: .*quadratic constraint": mps(f"QSECTION need\n{HALF}"),
    "not convex: x is in a product": mps("QUADOBJ\n x y 1\n"),
    "not convex: Q has a negative eigenvalue": lp_text("[ x^2 + 3 x * y + y^2 ] / 2"),
    "line 4: .*quadratic constraint": lp_text("x", row="x + [ x ^ 2 ] <= 4"),
    "line 2: .*must end in ] / 2": lp_text("x + [ x ^ 2 ]"),
    "line 2: .*must end in ] / 2,": lp_text("x + [ x ^ 2 ] / 20"),
    "line 2: .*a factor goes on each term": lp_text("x + 3 [ x ^ 2 ] / 2"),
    "line 2: .*must be quadratic": lp_text("[ x ^ 2 + y ] / 2"),
    "line 2: .*must be quadratic,": lp_text("[ x ^ 2.5 ] / 2"),
    "line 2: expected a quadratic term or ] .*found '\\*'": lp_text("[ x * x * y ] / 2"),
    "line 3: expected a quadratic term or ]": lp_text("[ x ^ 2"),
    "line 2: a product needs brackets": lp_text("x^2 + y"),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_what_has_no_single_convex_reading_is_refused(tmp_path, cause):
    with pytest.raises(ValueError, match=f"cannot read .*{cause}"):
        read_text(tmp_path, FAULTS[cause])


def by_pyomo(path):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.need = pyo.Constraint(expr=m.x >= 4)
    m.cost = pyo.Objective(expr=2 * m.x + m.x**2 + m.x * m.y + 3 * m.y**2)
    m.write(str(path))


def by_linopy(path):
    m = linopy.Model()
    x, y = m.add_variables(name="x"), m.add_variables(name="y")
    m.add_constraints(x >= 4)
    m.add_objective(x * x + x * y + 3 * y * y + 2 * x)
    m.to_file(path, explicit_coordinate_names=True, progress=False)


def by_highs(path):
    source, highs = path.with_name("source.mps"), highspy.Highs()
    source.write_text(re.sub(" y cost 3", " y cost 0", SAME["upper half"]))
    highs.silent()
    highs.readModel(str(source))
    highs.writeModel(str(path))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("write", [by_pyomo, by_linopy, by_highs])
def test_what_other_programs_write(tmp_path, write, suffix):
    write(path := tmp_path / f"model.{suffix}")
    qp = pdhg.read(path)
    np.testing.assert_array_equal(qp.Q.toarray()[:2, :2], Q)
    assert qp.c[:2].tolist() == [2, 0] and qp.Q.nnz == 4
