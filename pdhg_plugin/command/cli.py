"""The command `pdhg FILE`."""

import argparse
import json
import os
import re
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from .. import __version__
from ..analysis.compare import compare
from ..analysis.explain import explain
from ..analysis.repair import repair
from ..analysis.sensitivity import sensitivity
from ..basics.display import Table, View, printable
from ..files.read import MAX_BYTES, read
from ..files.text_file import TYPESET_MINUS, text_of
from ..lp.options import SPECS, Options, from_text
from ..lp.problem import column_name
from ..lp.result import Interrupted, Result
from ..lp.result_view import result_view
from ..lp.status import Status
from ..solver import run
from ..stages.report import diagnose
from .json_output import as_json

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
_STARTS = {"x0": "x", "y0": "y"}  # the options that are read from a file, and their keys in the output of --json
_FUNCTIONS = re.compile(r"\b(diagnose|explain|repair)\(\)")  # that a message points to, and that are flags here
_FLAGGED = [name for name, spec in SPECS.items() if spec.kind is not object or name in _STARTS]


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    args = parser.parse_args(argv)
    if (args.keep or args.weight) and not args.repair:
        parser.error("--keep and --weight need --repair")
    args.vertex = args.vertex or args.sensitivity  # so that the ranges belong to the solution that is printed
    try:
        options = Options.parse({name: getattr(args, name) for name in _FLAGGED})
    except ValueError as error:
        parser.error(str(error))
    try:
        result, extras = _work(args, options)
    except KeyboardInterrupt:
        return _fail("interrupted", args.json, Status.INTERRUPTED, EXIT_CODES[Status.INTERRUPTED])
    except OSError as error:
        return _fail(f"cannot read {error.filename or args.file}: {error.strerror}", args.json)
    except (ValueError, ImportError) as error:
        return _fail(str(error), args.json)
    except MemoryError:
        return _fail(f"there is not enough memory for {args.file}", args.json)
    _show(as_json(result, **extras) if args.json else "\n\n\n".join(map(str, [_summary(result), *extras.values()])))
    return EXIT_CODES[result.status]


def _work(args: argparse.Namespace, options: Options) -> tuple[Result, dict[str, Any]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        lp = read(args.file, relax=args.relax, max_bytes=args.max_bytes)
    for warning in caught:
        _note(f"{args.file}: {warning.message}")
    log = partial(_show, stream=sys.stderr if args.json else sys.stdout) if options.verbose else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # the result's message says the same
            result = run(lp, options, log=log)
    except Interrupted as interruption:
        return interruption.result, {}
    return result, _extras(args, result)


def _extras(args: argparse.Namespace, result: Result) -> dict[str, Any]:
    """What the flags add to the result, by its key in the JSON."""
    extras: dict[str, Any] = {}
    explicable = result.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    if args.diagnose and result.x is not None:
        extras["report"] = diagnose(result)
    elif args.diagnose:
        hint = "; try --explain" if explicable and not args.explain else ""
        _note(f"--diagnose needs a point, and the LP is {result.status}{hint}")
    if args.explain and explicable:
        extras["explanation"] = explain(result, **({} if args.time_limit is None else {"time_limit": args.time_limit}))
    elif args.explain and result.status != Status.OPTIMAL:
        _note(f"--explain needs an infeasible or unbounded LP, and the solve ended as {result.status}")
    if args.sensitivity and result.basis is not None:
        extras["sensitivity"] = sensitivity(result)
    elif args.sensitivity:
        cause = (
            "crossover did not reach one" if result.status == Status.OPTIMAL else f"the solve ended as {result.status}"
        )
        _note(f"--sensitivity needs an optimal vertex, and {cause}")
    if args.repair:
        try:
            extras["repair"] = repair(result, keep=args.keep, weights=dict(args.weight), time_limit=args.time_limit)
        except KeyError as error:
            raise ValueError(error.args[0]) from None
        except (ValueError, RuntimeError) as error:  # the solve's own outcome is still worth printing
            _note(str(error))
    if args.compare:
        extras["comparison"] = compare(result)
    return extras


def _parser() -> argparse.ArgumentParser:
    codes = {ERROR: "the input cannot be used", USAGE: "bad usage"} | {code: s for s, code in EXIT_CODES.items()}
    parser = argparse.ArgumentParser(
        prog="pdhg",
        usage="pdhg FILE [options]",
        description="Solve the linear program in an MPS or LP file with PDHG.",
        epilog=f"Exit codes: {'; '.join(f'{code} {codes[code]}' for code in sorted(codes))}.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help="an MPS or CPLEX LP file, compressed or not")
    add("--version", action="version", version=f"pdhg-plugin {__version__}")
    add("--relax", action="store_true", help="treat integer variables as continuous")
    add("--max-bytes", type=int, default=MAX_BYTES, metavar="N", help="most that FILE may unpack to (1 GiB)")
    add("--diagnose", action="store_true", help="add the report on the two stages")
    add("--explain", action="store_true", help="if the LP is infeasible or unbounded, say why")
    add("--sensitivity", action="store_true", help="add the ranges of costs and right-hand sides; implies --vertex")
    add("--repair", action="store_true", help="find the least change of constraints that makes the LP feasible")
    repeated: dict[str, Any] = {"action": "append", "default": []}
    add("--keep", metavar="NAME", help="a constraint that --repair may not move", **repeated)
    add(
        "--weight",
        type=_weight,
        metavar="NAME=W",
        help="the cost to --repair of moving a constraint (1) or a variable's bounds",
        **repeated,
    )
    add("--compare", action="store_true", help="solve with HiGHS's simplex too, and compare")
    add("--json", action="store_true", help="print one JSON object, with the whole solution")
    add = parser.add_argument_group("solver options").add_argument
    for name in _FLAGGED:
        spec, flag = SPECS[name], f"--{name.replace('_', '-')}"
        if spec.kind is bool:
            add(flag, action=argparse.BooleanOptionalAction, help=spec.meaning)
            continue
        accepted = "a file of numbers, or the output of --json" if name in _STARTS else spec.expected
        is_file = name in _STARTS or spec.kind is Path
        value: dict[str, Any] = {"type": partial(_value, name), "metavar": "FILE" if is_file else "VALUE"}
        add(flag, help=f"{spec.meaning}: {accepted}".replace("%", "%%"), **value)
        if "_" in name:
            add(f"--{name}", help=argparse.SUPPRESS, **value)  # as it is spelled in Python
    return parser


def _value(name: str, text: str) -> Any:
    try:
        return _start(text, _STARTS[name]) if name in _STARTS else from_text(name, text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    with suppress(ValueError):
        if name and float(number) >= 0:
            return name, float(number)
    raise argparse.ArgumentTypeError(f"expected a name, then =, then a weight of 0 or more, not {text!r}")


def _start(path: str, key: str) -> list[float]:
    try:
        text = text_of(path, MAX_BYTES).replace(TYPESET_MINUS, "-").strip()
        values = json.loads(text)[key] if text.startswith("{") else text.split()
        return [float(value) for value in values]
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except (KeyError, TypeError):
        raise ValueError(f"{path} has no list of numbers under the key {key!r}") from None
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None


def _summary(result: Result) -> View:
    view = result_view(replace(result, message=_FUNCTIONS.sub(r"--\1", result.message)))
    if (x := result.x) is None:
        return view
    largest = np.argsort(-abs(x), kind="stable")[: np.count_nonzero(x)]
    values = ((column_name(result.lp, j), x[j]) for j in largest)
    table = Table(("variable", "value"), values, "Nonzero values, the largest first (--json has all):", largest.size)
    return View(view.title, *view.blocks, table)


def _fail(message: str, in_json: bool, status: str = "error", code: int = ERROR) -> int:
    _note(message)
    if in_json:
        _show(json.dumps({"status": status, "objective": None, "message": message}))
    return code


def _note(message: str) -> None:
    print(f"pdhg: {printable(message)}", file=sys.stderr)


def _show(text: str, stream: TextIO | None = None) -> None:
    """Print to standard output or `stream`, spelling out any letter that its encoding lacks."""
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has had enough; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
