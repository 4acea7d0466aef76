"""The report on a QP. Its classes are those of the LP with the gradient for costs, but its ties are its own."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import pdhg_plugin as pdhg
from pdhg_plugin import LinearProgram, QuadraticProgram


def report_on(Q, lp, **options):
    return pdhg.diagnose(pdhg.solve(QuadraticProgram(Q, lp), **options))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("money", "units"), [(1, [1, 1, 1]), (1e6, [1e-3, 1, 1e3]), (1e-4, [100, 0.1, 1])])
def test_the_classes_in_any_units(sign, money, units):
    """The point nearest to (3, 3, -1) with x + y <= 4 is (2, 2, 0)."""
    units = np.array(units)
    c, A = -sign * money * units * [3, 3, -1], units * [[1, 1, 0], [1, 0, 1]]
    report = report_on(sign * money * np.diag(units**2), LinearProgram(c, A_ub=A, b_ub=[4, 9], maximize=sign < 0))
    assert [*report.columns.partition, *report.rows.partition] == ["B1", "B1", "N", "B1", "N"]
    assert report.columns.unique.all() and report.rows.unique.all() and not report.provisional
    assert "tie" not in str(report).split()


def test_the_margins_are_those_at_the_gradient():
    """x = (2, 0), and the reduced cost of the second is 1 where its cost is -1."""
    report = report_on([[1, 1], [1, 2]], LinearProgram([-2, -1]), scaling="none")
    assert report.columns.margin == pytest.approx([2, 1]) and report.kkt < 1e-6


def test_ties_are_the_directions_without_curvature():
    """(x + y - 2)^2 + (z - 1)^2 has a gradient of zero at its optima, where the LP would tie everywhere."""
    report = report_on(
        [[2, 2, 0], [2, 2, 0], [0, 0, 2]], LinearProgram([-4, -4, -2], upper=5, column_names=list("xyz"))
    )
    assert report.columns.unique.tolist() == [False, False, True]
    assert [*report.range("x"), *report.range("z")] == pytest.approx([0, 2, 1, 1], abs=1e-6)
    assert "Several solutions tie" in str(report) and "vertex" not in str(report)


def test_an_exact_fit_is_unique_and_decided():
    rng = np.random.default_rng(0)
    F = rng.normal(size=(30, 8))
    report = report_on(F.T @ F, LinearProgram(-F.T @ F @ rng.uniform(1, 2, 8)))
    assert set(report.columns.partition) == {"B1"} and report.columns.unique.all()


def test_what_is_proved_only_for_lps_is_said_or_refused():
    report = report_on([[2, 1], [1, 2]], LinearProgram([-4, 1], A_ub=[[1, 1]], b_ub=[1]), presolve=False)
    assert "proves only for LPs" in " ".join(str(report).split()) and report.rate_predicted is None
    for measure in (report.sharpness, report.duality_gap):
        with pytest.raises(ValueError, match="for LPs only"):
            measure()
    assert "QP" in report.plot_residual(Figure().subplots()).get_ylabel()
