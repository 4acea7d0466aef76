"""The report as a modeller meets it: in the hosts, for the default algorithm, at a limit, and in print."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from pages import promised_lines, run_page
from paper_lps import PLAIN, UNSCALED, box_form, house
from pytest import approx

import pdhg_plugin as pdhg

# x = (1.6, 1.2, 0), and the third row has slack.
A, B, PROFIT = np.array([[1.0, 2, 1], [3, 1, 1], [1, 1, 4]]), np.array([4.0, 6, 9]), np.array([1, 1, 0.1])
MIXES = [{}, {"presolve": False}, {"polish": False}, {"polish": False, "working_set": False}, PLAIN]


def small(**names):
    return pdhg.LinearProgram(PROFIT, A_ub=A, b_ub=B, maximize=True, **names)


def words(report):
    return " ".join(str(report).split())


@pytest.mark.parametrize("options", MIXES, ids=str)
def test_every_algorithm_reports_the_same_geometry(options):
    result, exact = pdhg.solve(small(), **options), pdhg.diagnose(pdhg.solve(small(), **PLAIN))
    report = pdhg.diagnose(result)
    assert report.columns.partition.tolist() == report.rows.partition.tolist() == ["B1", "B1", "N"]
    assert (report.delta, report.R) == approx((exact.delta, exact.R), rel=1e-6)
    assert report.columns.margin == approx(exact.columns.margin, rel=1e-6)
    assert (report.stage, report.provisional) == (2, False)
    latest = max(report.columns.identified_at.max(), report.rows.identified_at.max())
    assert 0 < latest == report.identification_iteration <= result.iterations
    is_plain = options == PLAIN
    assert (report.rate_predicted is not None) == is_plain
    assert ("approximate" in words(report)) != is_plain and ("rate, predicted" in words(report)) == is_plain


@pytest.mark.parametrize("seed", range(30))
def test_classes_of_the_default_algorithm_follow_from_its_point(seed):
    lp = box_form(seed, maximize=seed % 2 == 0)
    result = pdhg.solve(lp)
    report, activity = pdhg.diagnose(result), lp.A @ result.x
    for entries, value, price, lower, upper, priced, roomy in (
        (report.columns, result.x, result.reduced_costs, lp.lower, lp.upper, "N", "B1"),
        (report.rows, activity, result.y, lp.row_lower, lp.row_upper, "B1", "N"),
    ):
        slack, open_ = np.minimum(value - lower, upper - value), lower < upper
        assert (entries.partition[open_ & (abs(price) > 1e-4)] == priced).all()
        assert (entries.partition[open_ & (slack > 1e-4)] == roomy).all()
        assert (entries.partition[open_ & (slack < 1e-14) & (abs(price) < 1e-14)] == "B2").all()
        assert np.isin(entries.partition[~open_], ["E", "F"]).all()


def test_cvxpy_entries_have_the_shape_of_their_object_however_the_bounds_are_written():
    cp = pytest.importorskip("cvxpy")
    costs, margins = np.array([[1, 5, 3], [4, 2, 6]]), []
    for nonneg in (True, False):
        ship = cp.Variable((2, 3), nonneg=nonneg, name="ship")
        floor, demand, supply = ship >= 0, cp.sum(ship, axis=0) == [1, 2, 3], cp.sum(ship, axis=1) <= 9
        problem = cp.Problem(cp.Minimize(cp.sum(cp.multiply(costs, ship))), [demand, supply] + [floor] * (not nonneg))
        problem.solve(solver="PDHG", **PLAIN)
        report = pdhg.diagnose(problem)
        assert report[ship].partition.tolist() == [["B1", "N", "B1"], ["N", "B1", "N"]]
        assert report[ship].identified_at.shape == (2, 3)
        assert (report[demand].partition.tolist(), report[supply].partition.tolist()) == (["E"] * 3, ["N"] * 2)
        assert "ship[0, 0]" in str(report)
        margins.append(report[ship].margin)
    assert margins[0] == approx(margins[1])
    assert report[floor].partition.tolist() == [["N", "B1", "N"], ["B1", "N", "B1"]]
    assert report[floor].margin == approx(margins[1])
    with pytest.raises(KeyError, match="not in this problem"):
        report[cp.Variable()]


def test_pyomo_entries_are_dicts_by_index_or_scalars():
    pyo = pytest.importorskip("pyomo.environ")
    model = pyo.ConcreteModel()
    model.make = pyo.Var(["desk", "chair", "stool"], within=pyo.NonNegativeReals)
    make = list(model.make.values())
    model.hours = pyo.Constraint(range(3), rule=lambda _, i: A[i] @ make <= B[i])
    model.profit = pyo.Objective(expr=PROFIT @ make, sense=pyo.maximize)
    pyo.SolverFactory("pdhg").solve(model, options=PLAIN)
    report, bare = pdhg.diagnose(model), pdhg.diagnose(pdhg.solve(small(), **PLAIN))
    assert report[model.make].partition == {"desk": "B1", "chair": "B1", "stool": "N"}
    assert list(report[model.hours].margin.values()) == approx(bare.rows.margin)
    assert report[model.hours[2]].partition == "N"
    assert report[model.make["chair"]].identified_at == bare.columns.identified_at[1]
    assert "make[stool]" in str(report)


def test_a_run_stopped_in_stage_one_names_what_is_still_moving():
    report = pdhg.diagnose(pdhg.solve(house(0.5, 0.001), max_iter=3000, **UNSCALED))
    assert (report.stage, report.provisional, report.rate_observed) == (1, True, None)
    assert "too early to tell whether Stage I" in words(report)
    assert report.held_up_by[0].where == "x[4 or 5]"


@pytest.mark.parametrize("limit", [1000, 10_000])
def test_a_run_stopped_in_a_slow_stage_two_is_not_taken_for_stage_one(limit):
    """At 1,000 steps the residual has not yet fallen tenfold."""
    report = pdhg.diagnose(pdhg.solve(house(0.1, 0.1), max_iter=limit, **UNSCALED))
    assert (report.stage, report.provisional, report.identification_iteration) == (2, True, 287)


@pytest.mark.parametrize("limit", [{"max_iter": 0}, {"max_iter": 3}, {"time_limit": 0}], ids=str)
def test_the_default_algorithm_at_an_early_limit(limit):
    report = pdhg.diagnose(pdhg.solve(small(), polish=False, presolve=False, **limit))
    assert (report.stage, report.provisional) == (1, True)
    assert "Provisional: the run did not converge" in words(report)


def test_a_margin_near_the_accuracy_is_provisional():
    report = pdhg.diagnose(pdhg.solve(house(0.5, 0.01), **UNSCALED | {"kkt_tol": 1e-3}))
    assert report.provisional and "may be noise" in words(report)


@pytest.mark.parametrize("options", [{}, PLAIN], ids=str)
def test_lps_with_nothing_to_identify(options):
    boxed = pdhg.diagnose(pdhg.solve(pdhg.LinearProgram([1, 0], upper=[2, 0]), **options))
    assert (boxed.columns.partition.tolist(), boxed.identification_iteration) == (["N", "F"], 0)
    assert boxed.columns.unique.all()
    free = pdhg.diagnose(pdhg.solve(pdhg.LinearProgram([1], [[2]], [4], lower=None), **options))
    assert (free.delta, free.columns.margin.tolist()) == (None, [np.inf])
    assert "delta (least margin) none" in words(free)
    assert pdhg.diagnose(pdhg.solve(pdhg.LinearProgram([]), **options)).R == 1


def test_what_has_no_stages_is_refused_with_the_cause():
    with pytest.raises(ValueError, match=r"infeasible.*explain"):
        pdhg.diagnose(pdhg.solve(pdhg.LinearProgram([1], [[1]], [-1])))
    with pytest.raises(TypeError, match="keeps no solution"):
        pdhg.diagnose(small())
    with pytest.raises(ValueError, match="radius must be positive"):
        pdhg.diagnose(pdhg.solve(small())).duality_gap(0)


def test_the_print_gives_the_answer_before_the_symbols():
    text = words(pdhg.diagnose(pdhg.solve(house(0.5, 0.01), **UNSCALED)))
    parts = ["in PDHG's steps", "took 637 steps (31%)", "x[4 or 5] variable", "(reduced cost 0.02)", "B1", "0.00632456"]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)


def test_names_stay_text_in_html_tables_and_plots():
    plt = pytest.importorskip("matplotlib.pyplot")
    pytest.importorskip("pandas")
    names = ["<script>x</script>", r"$\nonsense{$", "_under\x1b[2J"]
    report = pdhg.diagnose(pdhg.solve(small(column_names=names, row_names=[f"{n}!" for n in names]), **PLAIN))
    assert "<script>" not in report._repr_html_() + report.columns._repr_html_()
    assert "&lt;script&gt;" in report.columns._repr_html_() and "\x1b" not in str(report) + str(report.columns)
    assert report.to_dataframe().name[:3].tolist() == names
    ax = report.plot_margins(plt.Figure().subplots())
    ax.figure.draw_without_rendering()  # a name read as mathematics would raise here
    assert any("nonsense" in text.get_text() for text in ax.get_legend().get_texts())


def test_the_dataframe_has_a_line_for_each_column_and_row():
    pytest.importorskip("pandas")
    frame = pdhg.diagnose(pdhg.solve(small())).to_dataframe(unique=True)
    assert frame.kind.tolist() == ["column"] * 3 + ["row"] * 3 and frame.unique.all()
    assert frame.slack.tolist() == approx([1.6, 1.2, 0, 0, 0, 6.2], abs=1e-6)
    assert frame.price.tolist() == approx([0, 0, -0.5, 0.4, 0.2, 0], abs=1e-6)


def test_the_dataframe_keeps_a_pyomo_constraint_on_one_variable():
    pyo = pytest.importorskip("pyomo.environ")
    pytest.importorskip("pandas")
    m = pyo.ConcreteModel()
    m.doors, m.windows = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.frames, m.glass = pyo.Constraint(expr=m.doors <= 4), pyo.Constraint(expr=2 * m.windows <= 12)
    m.assembly = pyo.Constraint(expr=3 * m.doors + 2 * m.windows <= 18)
    m.gain = pyo.Objective(expr=3 * m.doors + 5 * m.windows, sense=pyo.maximize)
    pyo.SolverFactory("pdhg").solve(m)
    table = pdhg.diagnose(m).to_dataframe(unique=True).query("kind == 'row'")
    assert table.name.tolist() == ["frames", "glass", "assembly"] and table.unique.all()
    assert table.partition.tolist() == ["N", "B1", "B1"]
    assert table[["value", "slack", "price"]].to_numpy() == approx(np.array([[2, 2, 0], [12, 0, 1.5], [18, 0, 1]]))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_dataframe_has_cvxpys_own_prices(sign):
    cp = pytest.importorskip("cvxpy")
    pytest.importorskip("pandas")
    x = cp.Variable(3)
    constraints = [x[0] <= 4, 2 * x[1] <= 12, 3 * x[0] + 2 * x[1] <= 18, x[2] >= 1]
    gain = 3 * x[0] + 5 * x[1] - 7 * x[2]
    problem = cp.Problem(cp.Maximize(gain) if sign > 0 else cp.Minimize(-gain), constraints)
    problem.solve(solver="PDHG")
    table = pdhg.diagnose(problem).to_dataframe().query("kind == 'row'")
    assert table.price.tolist() == approx([0, 1.5, 1, 7], abs=1e-7)
    assert table.slack.tolist() == approx([2, 0, 0, 0], abs=1e-7)


def test_a_blend_of_optima_names_the_option_for_a_vertex():
    def says_so(costs, **options):
        plants = np.eye(len(costs))
        sums = sp.vstack([sp.kron(plants, np.ones(len(costs))), sp.kron(np.ones(len(costs)), plants)])
        return "vertex=True" in words(pdhg.diagnose(pdhg.solve(pdhg.LinearProgram(costs.ravel(), sums, 1), **options)))

    for size in (3, 40):
        assert says_so(np.ones((size, size)), presolve=False)
        assert not says_so(np.ones((size, size)), vertex=True) and not says_so(1 - np.eye(size))


def test_the_plots_draw_the_reports_own_figures_on_the_given_axes():
    plt = pytest.importorskip("matplotlib.pyplot")
    report = pdhg.diagnose(pdhg.solve(house(0.5, 0.01), **UNSCALED))
    axes = plt.Figure().subplots(3)
    for plot, ax in zip((report.plot_residual, report.plot_identification, report.plot_margins), axes, strict=True):
        assert plot(ax) is ax
    lines = {line.get_label().split(":")[0]: line.get_xydata() for ax in axes[::-1] for line in ax.lines}
    (first, high), (last, low) = lines["predicted slope"]
    assert first == 637 and (low / high) ** (1 / (last - first)) == approx(0.987421)
    assert lines["N"][lines["N"][:, 1] == 0][0, 0] == 637
    assert lines["delta, the least margin"][0, 1] == report.delta


def test_a_huge_model_gives_a_short_print_and_light_plots():
    plt = pytest.importorskip("matplotlib.pyplot")
    size = 100_000
    groups = sp.kron(sp.identity(size // 100), np.ones((1, 100)))
    lp = pdhg.LinearProgram(np.random.default_rng(0).uniform(1, 9, size), groups, 1)
    report = pdhg.diagnose(pdhg.solve(lp, max_iter=50, **PLAIN))
    assert len(str(report).splitlines()) <= 40 and len(str(report.columns).splitlines()) < 20
    for plot in (report.plot_residual, report.plot_identification, report.plot_margins, report.plot_held_up):
        assert 0 < sum(len(line.get_xdata()) for line in plot(plt.Figure().subplots()).lines) < 2000


def test_the_code_in_the_manual_runs(capsys):
    pytest.importorskip("cvxpy")
    run_page("docs/report.md")
    printed = capsys.readouterr().out
    assert "buy[2]" in printed and printed.splitlines()[-2:] == promised_lines("docs/report.md")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_table_has_cvxpys_constraints_as_they_were_written(sign):
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(2, nonneg=True)
    constraints = [x[0] + 2 * x[1] <= 7, 3 * x[0] - x[1] >= -5, x[0] + x[1] == 4, 2 * x[0] <= 9]
    problem = cp.Problem(cp.Maximize(x[1]) if sign > 0 else cp.Minimize(-x[1]), constraints)
    problem.solve(solver="HIGHS")
    prices = [float(constraint.dual_value) for constraint in constraints]
    problem.solve(solver="PDHG")
    report = pdhg.diagnose(problem)
    rows = report.to_dataframe().query("kind == 'row'").sort_values("name")
    assert rows.value.tolist() == approx([7, 0, 4, 2], abs=1e-6)  # at x = (1, 3)
    assert rows.price.tolist() == approx(prices, abs=1e-6)
    assert report[x].to_dataframe().partition.tolist() == ["B1", "B1"]


def test_a_start_that_was_optimal_is_named_as_the_reason_for_no_stages():
    first = pdhg.solve(small())
    assert "warm start" not in words(pdhg.diagnose(first))
    assert "warm start. That was already optimal" in words(pdhg.diagnose(pdhg.solve(small(), x0=first.x, y0=first.y)))


def test_bounds_that_are_written_as_rows_have_a_stage_one_too():
    """Files from PyPSA have free variables, and a row for each bound."""
    rng = np.random.default_rng(0)
    c, A = rng.random(40), rng.random((15, 40))
    equations = {"A_eq": A, "b_eq": A @ rng.random(40)}
    as_bounds = pdhg.LinearProgram(c, **equations)
    as_rows = pdhg.LinearProgram(c, **equations, A_ub=-np.eye(40), b_ub=np.zeros(40), lower=-np.inf)
    expected, found = (pdhg.diagnose(pdhg.solve(lp, polish=False)) for lp in (as_bounds, as_rows))
    assert found.identification_iteration == approx(expected.identification_iteration, rel=0.5)
    assert found.rows.identified_at.max() > 0


def test_the_report_says_when_it_does_not_describe_the_vertex():
    tie = pdhg.LinearProgram([1, 1, 1], A_eq=[[1, 1, 1]], b_eq=[3])
    text = words(pdhg.diagnose(pdhg.solve(tie, presolve=False, vertex=True)))
    assert "not the vertex that you were given" in text and "pass vertex=True" not in text
    assert "vertex that" not in words(pdhg.diagnose(pdhg.solve(small(), vertex=True)))


def test_the_polish_comes_first_where_it_took_the_time_and_no_cause_is_claimed():
    result = pdhg.solve(small(), presolve=False)
    for polish in (0.2, 0.8):
        text = str(pdhg.diagnose(replace(result, seconds=1.0, times={"iteration": 1 - polish, "polish": polish})))
        assert text.splitlines()[2].startswith("The polish took the most time") == (polish > 0.5)
        assert "need not be what cost the time" in text


@pytest.mark.parametrize("length", [5, 30, 95])
@pytest.mark.parametrize("inches", [4, 6.4])
def test_legends_stay_inside_their_axes(length, inches):
    plt = pytest.importorskip("matplotlib.pyplot")
    names = [f"{'w' * length}[{k % 2},{k // 2}]" for k in range(40)]
    report = pdhg.diagnose(
        pdhg.solve(pdhg.LinearProgram(1 + np.arange(40), [[1] * 40], 1, column_names=names), **PLAIN)
    )
    for plot in (report.plot_residual, report.plot_identification, report.plot_margins, report.plot_held_up):
        ax = plot(plt.Figure((inches, 4), layout="constrained").subplots())
        ax.figure.draw_without_rendering()
        legend, frame = ax.get_legend().get_window_extent(), ax.get_window_extent()
        assert frame.x0 <= legend.x0 and legend.x1 <= frame.x1
    assert (ax.get_xticks() == ax.get_xticks().round()).all()  # there is no period 2.5
