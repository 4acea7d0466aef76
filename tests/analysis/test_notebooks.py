import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[2] / "examples" / "notebooks"
# What each notebook's text says about its outputs, as code that runs after its last cell.
CLAIMS = {
    "1_cvxpy_against_highs": """
assert (runs.status == "optimal").all()
assert {entry.kind for entry in pdhg.compare(problem).differences} == {"price"}
""",
    "2_pyomo_planning": """
assert [round(lowest["Feb", "table"], 4), round(highest["Feb", "table"], 4)] == [0, 30]
assert all(report[m.hours].unique.values())
assert [round(price, 4) for price in report.range(m.hours)[0].values()] == [-19, -19.5, -20, 0]
assert explanation.irreducible and not any("Apr" in name for name in explanation.names)
assert sorted(set(explanation.to_dataframe().loosen_by.round(4))) == [5, 10, 20]
assert [round(ends["Mar"], 4) for ends in ranges[m.hours].bound_range] == [380, 440]
assert (round(least.total, 4), round(mended.total, 4), mended.names) == (5, 20, ["overtime[Mar]"])
""",
    "3_two_stages": """
assert report["ship[1, 3]"].margin == report.delta
assert report["ship[1, 3]"].identified_at == report.identification_iteration
assert abs(report.rate_observed - report.rate_predicted) < 0.1 * (1 - report.rate_predicted)
wide, middle, narrow, tie = (each.identification_iteration for each in reports.values())
assert tie < wide < middle / 3 < narrow / 9 and fast.identification_iteration < narrow
import re
first, last = map(int, re.search(r"\\[(\\d+) (?:to|or) (\\d+)\\]", store.held_up_by[0].where).groups())
assert 360 <= first <= last <= 366
""",
    "4_portfolio_frontier": """
assert (ours - theirs)[["risk", "gain"]].abs().max().max() < 1e-4
assert ours.risk.is_monotonic_decreasing and ours.held.iloc[-1] > 3 * ours.held.iloc[0]
assert comparison.verdict == "same" and (report[weights].partition == "B1").sum() == (weights.value > 1e-6).sum()
""",
    "5_pypsa_year": """
result, (ours, theirs) = n.model.solver.result, comparison.to_dataframe().objective
assert condition == "optimal" and any(each.event == "start" and each.iteration == 500 for each in result.history)
assert comparison.verdict == "equally_optimal" and np.allclose([n.objective, ours], theirs, rtol=1e-7)
assert level.idxmin().month in (3, 4) and level.idxmax().month in (9, 10) and (megawatts > 100).all()
assert price["2030-01"].median() > 3 * price["2030-07"].median()
backup = n.generators_t.p["gas"] + n.links_t.p0["turbine"]
assert np.isclose(backup[str(price.idxmax().date())].max(), megawatts["gas"] + megawatts["turbine"])
""",
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_what_it_says(path, monkeypatch, tmp_path):
    monkeypatch.setenv("LARGEST_K", "30")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    book = nbformat.read(path, as_version=4)
    assert not re.search(r"site-packages|\.py:\d+", str(book)), "a warning or a traceback is stored in it"
    book.cells.append(nbformat.v4.new_code_cell(CLAIMS[path.stem]))
    NotebookClient(book, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in book.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert any("text/html" in output.get("data", {}) for output in outputs)
