"""What the flags add to the result of a solve."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from ..analysis.compare import compare
from ..analysis.explain import explain
from ..analysis.repair import repair
from ..analysis.sensitivity import sensitivity
from ..hosts.model import kind_of
from ..lp.result import Result
from ..lp.status import Status
from ..stages.report import diagnose

_EXPLICABLE = (Status.INFEASIBLE, Status.UNBOUNDED)


class NotPossible(Exception):
    """A flag asks for what this outcome does not have."""


def _report(args: Namespace, result: Result) -> Any:
    if result.x is None:
        hint = "; try --explain" if result.status in _EXPLICABLE and not args.explain else ""
        raise NotPossible(f"--diagnose needs a point, and the {kind_of(result.lp)} is {result.status}{hint}")
    return diagnose(result)


def _explanation(args: Namespace, result: Result) -> Any:
    if result.status not in _EXPLICABLE:
        raise NotPossible(f"--explain needs an infeasible or unbounded LP, and the solve ended as {result.status}")
    return explain(result) if args.time_limit is None else explain(result, time_limit=args.time_limit)


def _sensitivity(args: Namespace, result: Result) -> Any:
    if result.status != Status.OPTIMAL:
        raise NotPossible(f"--sensitivity needs an optimal vertex, and the solve ended as {result.status}")
    if result.basis is None:
        raise NotPossible("--sensitivity needs an optimal vertex, and crossover did not reach one")
    return sensitivity(result)


def _repair(args: Namespace, result: Result) -> Any:
    try:
        return repair(result, keep=args.keep, weights=dict(args.weight), time_limit=args.time_limit)
    except (ValueError, RuntimeError) as error:  # there is none, or the time ran out
        raise NotPossible(error) from None


SECTIONS: dict[str, tuple[str, Callable[[Namespace, Result], Any]]] = {  # by flag, with their keys in the JSON
    "diagnose": ("report", _report),
    "explain": ("explanation", _explanation),
    "sensitivity": ("sensitivity", _sensitivity),
    "repair": ("repair", _repair),
    "compare": ("comparison", lambda args, result: compare(result)),
}
