import io
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import pdhg_plugin as pdhg
from pdhg_plugin.basics.display import Table, View, cell
from pdhg_plugin.lp.result_view import result_frame, result_view

MARKUP = "<b>R&D</b> $x$\x1b[2J\n"


def test_a_view_as_text():
    table = Table(("name", "value"), [("a", 1234), ("long", -0.0), ("c", None)], "Caption:", total=5)
    expected = (
        "Title\n\nA sentence.\n\nCaption:\n  name  value\n  a     1,234\n  long      0\n  c         -\n  ... and 2 more"
    )
    assert str(View("Title", "A sentence.", None, Table(None, []), table)) == expected


def test_a_table_reads_no_more_rows_than_it_shows():
    rows = iter([(k,) for k in range(100)])
    assert len(Table(None, rows, limit=3).cells) == 3
    assert next(rows) == (3,)


def test_a_long_name_keeps_both_ends():
    text = cell("start" + "x" * 500 + "end")
    assert text.startswith("start") and text.endswith("end") and len(text) < 80


def displays_with_markup():
    names = {"row_names": [MARKUP], "column_names": [MARKUP, MARKUP + "2"]}
    tie = pdhg.LinearProgram([1, 1], A_eq=[[1, 1]], b_eq=[2], **names)
    yield pdhg.compare(tie, presolve=False)
    yield pdhg.explain(pdhg.LinearProgram([1, 1], A_eq=[[1, 1]], b_eq=[-2], **names))
    yield pdhg.explain(pdhg.LinearProgram([-1, 0], A_eq=[[1, -1]], b_eq=[0], **names))
    yield result_view(pdhg.solve(pdhg.LinearProgram([1], lower=1, upper=0, column_names=[MARKUP])))


def test_names_stay_text():
    for display in displays_with_markup():
        page = ElementTree.fromstring(display._repr_html_())
        assert page.find(".//b") is None
        assert r"<b>R&D</b> $x$\x1b[2J\n" in "".join(page.itertext())
        assert "\x1b" not in str(display)


def test_a_result_shows_the_time_of_every_phase():
    times = dict.fromkeys(("presolve", "scaling", "iteration", "polish"), 0.00012)
    text = str(replace(pdhg.solve(pdhg.LinearProgram([1])), seconds=0.000567, times=times))
    assert all(f"{phase} 0.00012" in text for phase in times)


def test_a_result_is_short_however_large_the_lp():
    text = str(result_view(pdhg.solve(pdhg.LinearProgram(np.ones(100_000), lower=1))))
    assert "optimal" in text and "100,000 columns" in text and "100000" in text
    assert len(text) < 600


def test_a_result_as_a_dataframe():
    lp = pdhg.LinearProgram([3, 1], A_ub=[[2, 1]], b_ub=[8], maximize=True, row_names=["r"], column_names=["a", "b"])
    frame = result_frame(pdhg.solve(lp)).set_index("name")
    assert frame.kind.to_dict() == {"a": "column", "b": "column", "r": "row"}
    assert frame.value.tolist() == pytest.approx([4, 0, 8], abs=1e-6)
    assert frame.price.tolist() == pytest.approx([0, -0.5, 1.5], abs=1e-6)


def test_a_dataframe_without_a_point_has_the_ray():
    frame = result_frame(pdhg.solve(pdhg.LinearProgram([1, 1], A_ub=[[1, 2]], b_ub=[-1])))
    assert frame.value.isna().all()
    assert (frame.dual_ray / frame.dual_ray[0]).tolist() == pytest.approx([1, 2, -1])


def test_a_list_of_facts_keeps_long_text_whole():
    fact = ", ".join(["a phase 0.00012"] * 6)
    assert fact in Table(None, [("of which", fact)]).text()


@pytest.mark.parametrize("count", [3, 40], ids=["bars", "lines"])
def test_names_stay_text_in_reports_repairs_and_their_plots(count):
    """As mathematics, the part between the dollar signs would fail to draw."""
    stem, rng = r"_<b>$\nothing^$", np.random.default_rng(0)
    names = {"column_names": [f"{stem}x[{k}]" for k in range(count)], "row_names": [f"{stem}1", f"{stem}2"]}
    lp = pdhg.LinearProgram(rng.random(count), A_ub=-rng.random((2, count)), b_ub=[-1, -1], upper=5, **names)
    report, ranges = pdhg.diagnose(pdhg.solve(lp, algorithm="plain")), pdhg.sensitivity(lp)
    mended = pdhg.repair(pdhg.LinearProgram(lp.c, A_ub=-lp.A, b_ub=[-1, -1], **names))
    for display in report, report.columns, ranges, mended:
        assert stem in "".join(ElementTree.fromstring(display._repr_html_()).itertext())
        assert display.to_dataframe().name.str.startswith(stem).all()
    for plot in partial(report.plot_held_up, name=f"{stem}x"), report.plot_margins, ranges.plot:
        figure = Figure()
        plot(figure.subplots())
        figure.savefig(io.BytesIO())
        assert any(stem in text.get_text() for text in figure.findobj(Text))
