import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from command_support import BAKERY, INFEASIBLE, UNBOUNDED, strict_json
from scipy.optimize import Bounds, LinearConstraint, milp

import pdhg_plugin as pdhg
from pdhg_plugin.command import cli
from pdhg_plugin.lp.options import SPECS


def test_the_installed_command_solves_a_file():
    lp = pdhg.read(BAKERY)
    best = milp(
        -lp.c, constraints=LinearConstraint(lp.A, lp.row_lower, lp.row_upper), bounds=Bounds(lp.lower, lp.upper)
    )
    script = Path(sysconfig.get_path("scripts"), "pdhg")
    done = subprocess.run([script, BAKERY, "--json", "--verbose"], capture_output=True, text=True, check=True)
    output = strict_json(done.stdout)
    assert (output["status"], output["objective"]) == ("optimal", pytest.approx(lp.offset - best.fun))
    assert output["x"] == pytest.approx(best.x, abs=1e-4)
    assert output["column_names"][0] == "bread" and len(output["y"]) == len(output["row_names"]) == 4
    assert "optimal" in done.stderr  # the log keeps out of the JSON


def test_a_terminal_that_lacks_a_letter(tmp_path):
    (tmp_path / "model").write_text("Maximize\n pâte\nBounds\n pâte <= 2\nEnd\n", encoding="utf-8")
    program = "import sys; from pdhg_plugin.command.cli import main; sys.exit(main())"
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert rb"p\xe2te" in subprocess.check_output([sys.executable, "-c", program, tmp_path / "model"], env=environment)


def test_text_output(command):
    code, output, errors = command(BAKERY, "--diagnose", "--compare")
    assert (code, errors) == (0, "")
    assert all(part in output for part in ("PDHG result: optimal", "cake", "Stage I", "HiGHS simplex"))


def test_nothing_is_logged_unasked(command):
    assert command(BAKERY)[1].startswith("PDHG result")
    assert command(BAKERY, "--json")[2] == ""


def test_sections_of_the_json(command):
    output = strict_json(command(BAKERY, "--json", "--diagnose", "--compare")[1])
    assert output["report"]["delta"] == pdhg.diagnose(pdhg.solve(pdhg.read(BAKERY))).delta
    assert [run["objective"] for run in output["comparison"]["runs"]] == pytest.approx([output["objective"]] * 3)
    code, output, errors = command(INFEASIBLE, "--json", "--explain", "--diagnose")
    assert (code, strict_json(output)["explanation"]["names"]) == (3, ["most", "least"])
    assert "--diagnose needs a point" in errors and "try --explain" not in errors
    assert "try --explain" in command(INFEASIBLE, "--diagnose")[2]


@pytest.mark.parametrize(
    ("source", "flags", "status", "code"),
    [
        (BAKERY, [], "optimal", 0),
        ("hello", [], "error", 1),
        (BAKERY.with_name("missing.mps"), [], "error", 1),
        (BAKERY.parent, [], "error", 1),
        (INFEASIBLE, [], "infeasible", 3),
        (UNBOUNDED, [], "unbounded", 4),
        (BAKERY, ["--max-iter", 0, "--no-presolve"], "iteration_limit", 6),
        (BAKERY, ["--time_limit=0"], "time_limit", 7),
    ],
)
def test_exit_codes(command, source, flags, status, code):
    assert command(source, *flags)[0] == code
    again, output, _ = command(source, *flags, "--json")
    assert (again, strict_json(output)["status"]) == (code, status)
    assert (strict_json(output)["objective"] is None) == (code in (1, 3, 4))


def test_every_status_has_an_exit_code_of_its_own():
    assert len({cli.EXIT_CODES[status] for status in pdhg.Status} - {cli.ERROR, cli.USAGE}) == len(pdhg.Status)


def test_ctrl_c_prints_the_best_point(command, monkeypatch):
    def press(record):
        raise KeyboardInterrupt

    monkeypatch.setattr(cli, "run", lambda lp, options, log: pdhg.solve(lp, callback=press, presolve=False))
    code, output, _ = command(BAKERY, "--json")
    assert (code, strict_json(output)["status"], len(strict_json(output)["x"])) == (130, "interrupted", 5)


def test_every_option_has_a_flag(command):
    code, output, _ = command(BAKERY, "--help")
    assert code == 0
    assert [name for name in SPECS if f"--{name.replace('_', '-')}" not in output] == ["callback"]


def test_flags_reach_the_solver(command):
    output = strict_json(command(BAKERY, "--json", "--algorithm", "plain", "--step-size", 0.3, "--max-iter", 25)[1])
    assert output["x"] == pdhg.solve(pdhg.read(BAKERY), algorithm="plain", step_size=0.3, max_iter=25).x.tolist()


def test_a_run_resumes_from_its_own_output(command, tmp_path):
    saved = tmp_path / "answer.json"
    saved.write_text(command(BAKERY, "--json", "--no-presolve")[1], encoding="utf-16")  # as PowerShell redirects
    output = strict_json(command(BAKERY, "--json", "--no-presolve", "--x0", saved, "--y0", saved)[1])
    assert (output["status"], output["iterations"]) == ("optimal", 0)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--tol", "small"], "tol must be a number"),
        (["--algorithm", "plain", "--polish"], "needs algorithm='restarted'"),
        (["--x0", "missing.txt"], "cannot read missing.txt"),
        (["--speed"], "--speed"),
        (["--crossover", "on"], "did you mean --vertex?"),
        (["TimeLimit=5"], "did you mean --time-limit?"),
        (["other.mps"], "one FILE"),
    ],
)
def test_bad_usage(command, flags, cause):
    code, _, errors = command(BAKERY, *flags)
    assert code == 2 and cause in errors


def test_integers_need_the_flag(command):
    text = "Maximize\n x\nSubject To\n half: 2 x <= 1\nGeneral\n x\nEnd\n"
    code, _, errors = command(text)
    assert code == 1 and "model.lp" in errors and "--relax" in errors
    assert strict_json(command(text, "--relax", "--json")[1])["objective"] == pytest.approx(0.5)


def test_a_log_on_a_terminal_that_lacks_a_letter_keeps_the_exit_code(tmp_path):
    (tmp_path / "model").write_text("Minimize\n pâte\nBounds\n 3 <= pâte <= 2\nEnd\n", encoding="utf-8")
    program = "import sys; from pdhg_plugin.command.cli import main; sys.exit(main())"
    arguments = [sys.executable, "-c", program, tmp_path / "model", "--verbose"]
    assert (
        subprocess.run(arguments, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True).returncode == 3
    )


def test_a_vertex_and_its_ranges(command):
    lp = "Maximize\n 3 x + 2 y\nSubject To\n most: x + y <= 4\nEnd\n"
    assert "basis" not in strict_json(command(lp, "--json")[1])
    assert strict_json(command(INFEASIBLE, "--vertex", "--json")[1])["basis"] is None
    output = strict_json(command(lp, "--sensitivity", "--json")[1])
    assert output["basis"] == {"columns": ["basic", "lower"], "rows": ["upper"]}
    assert output["sensitivity"]["columns"]["cost_range"] == [[2, None], [None, 3]]
    assert output["sensitivity"]["rows"] == {"bound": [4], "bound_range": [[0], [None]], "degenerate": [False]}
    assert "allowable increase" in command(lp, "--sensitivity")[1]
    code, _, note = command(INFEASIBLE, "--sensitivity")
    assert code == 3 and "ended as infeasible" in note


def test_repair(command):
    code, output, _ = command(INFEASIBLE, "--repair", "--keep", "least", "--weight", "most=2.5", "--json")
    mended = strict_json(output)["repair"]
    assert (code, mended["total"], mended["names"], mended["x"]) == (3, 2.5, ["most"], [0, 2])
    assert (mended["moves"][0]["before"], mended["moves"][0]["after"]) == (1, 2)
    assert "Repair: 1 move" in command(INFEASIBLE, "--repair")[1]


@pytest.mark.parametrize(
    ("flags", "code", "cause"),
    [
        ("--repair --keep most --keep least", 3, "most, least"),
        ("--repair --keep mots", 1, "'mots' is not"),
        ("--repair --weight most=-1", 2, "0 or more"),
        ("--keep most", 2, "need --repair"),
    ],
)
def test_a_repair_that_cannot_be_made_says_why(command, flags, code, cause):
    found, _, note = command(INFEASIBLE, *flags.split())
    assert found == code and cause in note


def test_messages_point_to_flags(command):
    assert "--explain names" in command(INFEASIBLE)[1]
    assert "--explain needs" in command(BAKERY, "--explain", "--max-iter", 0)[2]


def test_the_path_of_a_checkpoint_keeps_its_case(command, monkeypatch):
    paths = []
    monkeypatch.setattr(cli, "run", lambda lp, options, log: paths.append(options.checkpoint) or pdhg.solve(lp))
    command(BAKERY, "--checkpoint", "My Runs/Plan.NPZ")
    assert paths == [Path("My Runs/Plan.NPZ")]


@pytest.mark.parametrize("text", ["0 1.5 \u22122\n3 4", "# by hand\n0\n1.5\n-2\n3\n4\n", "[0, 1.5, -2, 3, 4]"])
def test_forms_of_a_start(command, monkeypatch, tmp_path, text):
    starts = []
    monkeypatch.setattr(cli, "run", lambda lp, options, log: starts.append(options.x0) or pdhg.solve(lp))
    (tmp_path / "start").write_text(text, encoding="utf-8")
    command(BAKERY, "--x0", tmp_path / "start")
    assert starts == [[0, 1.5, -2, 3, 4]]


ODD_STARTS = {
    "nested too deeply": '{"x": ' + "[" * 200_000 + "]" * 200_000 + "}",
    "entry 2 is not a finite number": '{"x": [1, ' + "9" * 1_000_000 + "]}",
    "entry 1 is not a finite number": '{"x": [[1], [2]]}',
    "entry 3 is not a finite number": "[1, 2, true]",
    "no list of numbers under the key 'x'": '{"x": null}',
    "line 2: it is not valid JSON": '{"x":\n[1, 2',
    "line 2: '2,5' is not a number": "1\n2,5\n",
}


@pytest.mark.parametrize("cause", ODD_STARTS)
def test_an_odd_start_is_refused_with_the_cause(command, tmp_path, cause):
    (tmp_path / "start").write_text(ODD_STARTS[cause])
    code, _, errors = command(BAKERY, "--x0", tmp_path / "start")
    assert code == 2 and cause in errors
