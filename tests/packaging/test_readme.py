"""The README and the pages that no other test runs say what is so, and the benchmarks run."""

import re
import subprocess
import sys

import pytest
from pages import ROOT, promised_lines, run_page, text_of

import pdhg_plugin as pdhg
from pdhg_plugin.lp.options import SPECS


def test_the_readme_runs(capsys):
    names = run_page("README.md")
    assert names["make"].value == pytest.approx([3, 1])
    before, conflict = capsys.readouterr().out.split("Infeasible", 1)
    assert "stage report: optimal" in before and "the same answer" in before
    assert "make[0] + 3 make[1] <= 6" in conflict and "make[1] >= 3" in conflict


@pytest.mark.parametrize("page", ["algorithm", "large", "options", "presolve", "reference"])
def test_a_page_prints_what_it_says(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(f"docs/{page}.md")
    promised = promised_lines(f"docs/{page}.md")
    assert promised and capsys.readouterr().out.splitlines()[-len(promised) :] == promised


def test_every_option_and_status_is_in_a_table_of_the_manual():
    first_cells = re.findall(r"^\| (.*?) \|", text_of("docs/options.md") + text_of("docs/reference.md"), re.MULTILINE)
    assert [name for name in (*SPECS, *pdhg.Status) if f"`{name}`" not in " ".join(first_cells)] == []


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]), ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_in(target), f"{path}#{anchor}"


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
