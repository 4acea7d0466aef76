"""The command's flags."""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..basics.display import printable
from ..files.vector_file import read_vector
from ..lp.option_hints import hint
from ..lp.options import SPECS, Options, from_text

_STARTS = {"x0": "x", "y0": "y"}  # the options that are read from a file, and their keys in the output of --json
_FLAGGED = [name for name, spec in SPECS.items() if spec.kind is not object or name in _STARTS]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def parse(argv: Sequence[str] | None, epilog: str) -> tuple[argparse.Namespace, Options]:
    """The flags, and the solver's options among them. Bad usage ends the process."""
    parser = _Parser(
        prog="pdhg",
        usage="pdhg FILE [options]",
        description="Solve the linear or convex quadratic program in an MPS or LP file with PDHG.",
        epilog=epilog,
        allow_abbrev=False,
    )
    _add_own_flags(parser)
    _add_solver_options(parser)
    args, unknown = parser.parse_known_args(argv)
    if unknown:
        parser.error(_about_unknown(unknown, known=[name for name in vars(args) if name != "file"]))
    if (args.keep or args.weight) and not args.repair:
        parser.error("--keep and --weight need --repair")
    args.vertex = args.vertex or args.sensitivity  # so that the ranges belong to the solution that is printed
    try:
        return args, Options.parse({name: getattr(args, name) for name in _FLAGGED})
    except ValueError as error:
        parser.error(str(error))


def _add_own_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="an MPS or CPLEX LP file, compressed or not")
    add("--version", action="version", version=f"pdhg-plugin {__version__}")
    add("--relax", action="store_true", help="treat integer variables as continuous")
    add("--max-bytes", type=int, metavar="N", help="most that FILE may unpack to (1 GiB; less for a small file)")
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
    add("--compare", action="store_true", help="solve with HiGHS too, and compare")
    add("--json", action="store_true", help="print one JSON object, with the whole solution")


def _add_solver_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("solver options").add_argument
    for name in _FLAGGED:
        spec = SPECS[name]
        if spec.kind is bool:
            add(_flag(name), action=argparse.BooleanOptionalAction, help=spec.meaning)
            continue
        accepted = "a file of numbers, or the output of --json" if name in _STARTS else spec.expected
        is_file = name in _STARTS or spec.kind is Path
        value: dict[str, Any] = {"type": partial(_value, name), "metavar": "FILE" if is_file else "VALUE"}
        add(_flag(name), help=f"{spec.meaning}: {accepted}".replace("%", "%%"), **value)
        if "_" in name:
            add(f"--{name}", help=argparse.SUPPRESS, **value)  # as it is spelled in Python


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _about_unknown(words: list[str], known: list[str]) -> str:
    """Other solvers take their options as `--name value`, `-name value` or `Name=value`."""
    for word in words:
        if word.startswith("-") or "=" in word:
            name = word.partition("=")[0]
            return f"unknown flag {name}; {hint(name, known, spelled=_flag)} pdhg --help lists the flags"
    return f"it takes one FILE, and has no use for {' '.join(words)}"


def _value(name: str, text: str) -> Any:
    try:
        return read_vector(text, _STARTS[name]) if name in _STARTS else from_text(name, text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    except OSError as error:
        raise argparse.ArgumentTypeError(f"cannot read {text}: {error.strerror}") from None


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    with suppress(ValueError):
        if name and float(number) >= 0:
            return name, float(number)
    raise argparse.ArgumentTypeError(f"expected a name, then =, then a weight of 0 or more, not {text!r}")
