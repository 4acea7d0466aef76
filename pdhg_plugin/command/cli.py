"""The command `pdhg FILE`. It checks what it can before the solve, and prints the result whatever happens after it."""

import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import partial

from ..analysis.sensitivity import check_has_ranges
from ..basics.extras import require
from ..files.read import read
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..lp.result import Interrupted, Result
from ..lp.status import Status
from ..solver import run
from .arguments import parse
from .output import Output
from .sections import SECTIONS, NotPossible
from .signals import Signals
from .streams import SafeStream, fill_closed_descriptors

ERROR, USAGE = 1, 2
EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 3,
    Status.UNBOUNDED: 4,
    Status.INFEASIBLE_OR_UNBOUNDED: 5,
    Status.ITERATION_LIMIT: 6,
    Status.TIME_LIMIT: 7,
    Status.STALLED: 8,
    Status.NUMERICAL_ERROR: 9,
    Status.INTERRUPTED: 130,  # as shells report Ctrl-C
}
CTRL_C = EXIT_CODES[Status.INTERRUPTED]


def main(argv: Sequence[str] | None = None) -> int:
    fill_closed_descriptors()
    answer, notes = SafeStream(sys.stdout), SafeStream(sys.stderr)
    with redirect_stdout(answer), redirect_stderr(notes):
        try:
            args, options = parse(argv, epilog=_about_exit_codes())
        except KeyboardInterrupt:  # a large start takes a while to read
            return CTRL_C
    output = Output(args.json, answer, notes)
    with Signals() as signals, redirect_stdout(output.log), redirect_stderr(notes), _warnings_as_notes(output):
        signals.catch(signal.SIGINT)
        code = _work(args, options, output, signals)
        return code if output.finish() else ERROR


def _work(args: Namespace, options: Options, output: Output, signals: Signals) -> int:
    log = output.log.write_line if options.verbose else None
    try:
        result = signals.interruptible(lambda: run(_checked_input(args, output), options, log=log))
    except Interrupted as interruption:
        output.add_result(interruption.result)
        return CTRL_C
    except KeyboardInterrupt:
        output.add_failure("interrupted", Status.INTERRUPTED)
        return CTRL_C
    except (ValueError, ImportError, OSError, MemoryError) as error:
        output.add_failure(_cause(error))
        return ERROR
    signals.catch(signal.SIGTERM)  # only now, since a solve with a checkpoint has its own use for it
    output.add_result(result)
    return _add_sections(args, result, output, signals)


def _checked_input(args: Namespace, output: Output) -> LinearProgram:
    """The LP in the file. What would fail after the solve fails here."""
    if output.answer.stream is None:
        raise ValueError("standard output is closed, so the answer would be lost")
    if args.compare:
        require("highspy")
    try:
        lp = read(args.file, relax=args.relax, max_bytes=args.max_bytes)
    except OSError as error:
        raise ValueError(f"cannot read {args.file}: {error.strerror}") from None
    if args.sensitivity:
        check_has_ranges(lp)
    if given := [*args.keep, *dict(args.weight)]:
        names = {*(lp.row_names or ()), *(lp.column_names or ())}
        if unknown := [name for name in given if name not in names]:
            raise ValueError(f"{unknown[0]!r} is not a variable or a constraint of {args.file}")
    return lp


def _add_sections(args: Namespace, result: Result, output: Output, signals: Signals) -> int:
    """One that fails costs only itself. A signal skips the rest. Returns the exit code."""
    code = EXIT_CODES[result.status]
    for flag, (name, make) in SECTIONS.items():
        if not getattr(args, flag):
            continue
        try:
            output.add_section(name, signals.interruptible(partial(make, args, result)))
        except NotPossible as reason:
            output.note(reason)
        except KeyboardInterrupt:
            output.note(f"--{flag} was interrupted")
            return signals.exit_code
        except Exception as error:
            output.note(f"--{flag} failed: {_cause(error)}")
            code = ERROR
    return code


def _cause(error: Exception) -> str:
    return "there is not enough memory" if isinstance(error, MemoryError) else str(error) or type(error).__name__


def _about_exit_codes() -> str:
    meanings = {ERROR: "an error", USAGE: "bad usage"} | {code: status for status, code in EXIT_CODES.items()}
    return f"Exit codes: {'; '.join(f'{code} {meanings[code]}' for code in sorted(meanings))}."


@contextmanager
def _warnings_as_notes(output: Output) -> Iterator[None]:
    with warnings.catch_warnings():
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("default", category)  # not errors, whatever PYTHONWARNINGS says
        warnings.showwarning = lambda message, *where, **more: output.note(message)
        yield
