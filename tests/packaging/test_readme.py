"""The README and the page of options say what is so, and the benchmarks run."""

import re
import subprocess
import sys

import pytest
from pages import ROOT, run_page, text_of

import pdhg_plugin as pdhg
from pdhg_plugin.lp.options import SPECS


def test_the_readme_runs(capsys):
    names = run_page("README.md")
    assert [*names["make"].value, names["hours"].dual_value] == pytest.approx([3, 1, 2])
    assert names["pyo"].value(names["m"].cost) == pytest.approx(10)
    assert names["ranges"][names["hours"]].bound_range == pytest.approx((2, 6))
    assert names["mended"].moved_by(names["m"].hours) == pytest.approx(1)  # 4.5 chairs and half a table
    conflict = capsys.readouterr().out.lower().split("infeasible", 1)[1]
    assert all(name in conflict for name in ("hours", "order", "make[tables]"))


def test_every_option_and_status_is_in_the_manual():
    run_page("docs/options.md")
    text = text_of("docs/options.md")
    assert [name for name in (*SPECS, *pdhg.Status) if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(("arguments", "count"), [(["--size", "0.005"], 4), ([ROOT / "tests/files/samples"], 2)])
def test_the_race_runs(arguments, count, tmp_path):
    command = [sys.executable, ROOT / "benchmarks/race.py", *arguments, "--solvers", "pdhg", "simplex"]
    done = subprocess.run([*command, "--plot", tmp_path / "race.png"], capture_output=True, text=True, check=True)
    assert re.search(rf"solved, of {count} +{count} +{count}\n", done.stdout)
    assert (tmp_path / "race.png").stat().st_size


def test_the_race_refuses_a_quadratic_objective():
    command = [sys.executable, ROOT / "benchmarks/race.py", ROOT / "tests/files/quadratic"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "fund.lp has a quadratic objective" in done.stderr


def test_the_race_of_a_year_runs():
    pytest.importorskip("pypsa")
    command = [sys.executable, ROOT / "benchmarks/year.py", "--zones", "4", "--snapshots", "25"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert re.search(r"solved, of 1 +1 +1\n", done.stdout)


def test_the_quadratic_race_runs():
    pytest.importorskip("clarabel")
    command = [sys.executable, ROOT / "benchmarks/quadratic.py", "--size", "0.01"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(lines) == 10 and "inf" not in [line.split()[1] for line in lines]
