"""Whatever happens after a solve has begun, its answer is printed."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from command_support import INFEASIBLE, strict_json

from pdhg_plugin import crossover
from pdhg_plugin.command import cli, output, sections

PLAN = "Maximize\n gain: x + 2 y\nSubject To\n room: x + y <= 4\nEnd\n"
WITH_WARNING = PLAN.replace("End", "Bounds\n z <= 3\nEnd")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and file descriptors")


@pytest.fixture(autouse=True)
def ctrl_c_works():
    """A job in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def ctrl_c(*arguments, **keywords):
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(
    ("flag", "text", "status"),
    [(flag, PLAN, "optimal") for flag in ("diagnose", "sensitivity", "compare")]
    + [(flag, INFEASIBLE, "infeasible") for flag in ("explain", "repair")],
)
def test_ctrl_c_during_the_work_of_a_flag(command, monkeypatch, flag, text, status):
    monkeypatch.setattr(sections, flag, ctrl_c)
    code, answer, note = command(text, f"--{flag}", "--json")
    assert (code, strict_json(answer)["status"]) == (130, status) and f"--{flag} was interrupted" in note
    code, answer, _ = command(text, f"--{flag}")
    assert code == 130 and f"PDHG result: {status}" in answer


def test_ctrl_c_on_the_way_to_a_vertex(command, monkeypatch):
    monkeypatch.setattr(crossover, "at_vertex", ctrl_c)
    code, answer, _ = command(PLAN, "--vertex", "--json")
    assert (code, strict_json(answer)["objective"], strict_json(answer)["basis"]) == (130, pytest.approx(8), None)


def test_ctrl_c_waits_for_the_printing_and_skips_the_rest(command, monkeypatch):
    real = output.result_data
    monkeypatch.setattr(output, "result_data", lambda result: ctrl_c() or real(result))
    code, answer, _ = command(PLAN, "--diagnose", "--json")
    assert (code, strict_json(answer)["objective"]) == (130, pytest.approx(8)) and "report" not in answer


def test_sigterm_keeps_the_finished_sections(command, monkeypatch):
    def terminate(result):
        assert callable(signal.getsignal(signal.SIGTERM))
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(sections, "compare", terminate)
    code, answer, _ = command(PLAN, "--diagnose", "--compare", "--json")
    assert code == 143 and "report" in strict_json(answer)


@pytest.mark.parametrize(("error", "cause"), [(MemoryError(), "not enough memory"), (RuntimeError("odd"), "odd")])
def test_a_section_that_fails_costs_only_itself(command, monkeypatch, error, cause):
    def fail(result):
        raise error

    monkeypatch.setattr(sections, "diagnose", fail)
    code, answer, note = command(PLAN, "--diagnose", "--sensitivity", "--json")
    assert code == 1 and re.search(f"--diagnose failed: .*{cause}", note)
    assert strict_json(answer)["objective"] == pytest.approx(8) and "sensitivity" in strict_json(answer)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--compare", "pip install highspy"), ("--repair --keep rom", "'rom'"), ("--repair --weight z=2", "'z'")],
)
def test_what_would_fail_later_is_refused_before_the_solve(command, monkeypatch, flags, cause):
    monkeypatch.setitem(sys.modules, "highspy", None)
    monkeypatch.setattr(cli, "run", lambda *arguments, **keywords: pytest.fail("it solved"))
    code, answer, _ = command(PLAN, "--json", *flags.split())
    assert code == 1 and cause in strict_json(answer)["message"]


def test_control_codes_in_a_name_stay_text(command):
    text = "Minimize\n @\nBounds\n 3 <= @ <= 2\n \x1bcz <= 1\nEnd\n".replace("@", "\x1bcx")
    code, answer, note = command(text, "--verbose", "--explain", "--repair")
    assert code == 3 and r"\x1bcx" in answer and "\x1b" not in answer + note


@pytest.fixture
def process(tmp_path):
    def run(text, *flags, **streams):
        (tmp_path / "plan").write_text(text)
        program = "import sys; from pdhg_plugin.command.cli import main; sys.exit(main())"
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        environment = os.environ | {"TMPDIR": str(tmp_path)}
        arguments = [sys.executable, "-c", program, tmp_path / "plan", *flags]
        return subprocess.run(arguments, env=environment, text=True, timeout=120, **streams)

    return run


@pytest.fixture
def abandoned_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        yield pipe


@on_linux
@pytest.mark.parametrize("flag", ["--json", "--verbose"])
def test_on_a_full_disk_the_answer_is_saved_elsewhere(process, flag):
    with open("/dev/full", "w") as full:
        done = process(PLAN, flag, stdout=full)
    (note,) = done.stderr.splitlines()
    assert done.returncode == 1 and "cannot write to standard output" in note
    assert strict_json(Path(note.rpartition(" is in ")[2]).read_text())["objective"] == pytest.approx(8)


@on_linux
def test_json_needs_no_standard_error(process, abandoned_pipe):
    for streams in {"stderr": abandoned_pipe}, {"preexec_fn": lambda: os.close(2)}:
        done = process(WITH_WARNING, "--json", "--verbose", "--progress", "--compare", **streams)
        answer = strict_json(done.stdout)
        assert (done.returncode, answer["objective"], answer["comparison"]["verdict"]) == (0, pytest.approx(8), "same")


@on_linux
def test_a_reader_may_leave_but_there_must_be_one(process, abandoned_pipe):
    done = process(INFEASIBLE, "--verbose", stdout=abandoned_pipe)
    assert (done.returncode, done.stderr) == (3, "")
    done = process(PLAN, preexec_fn=lambda: os.close(1))
    assert done.returncode == 1 and "standard output is closed" in done.stderr
