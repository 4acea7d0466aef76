"""Solves one LP or QP with PDHG and with other solvers, which run for comparisons only."""

import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import Any

from .. import __version__
from ..basics.extras import require
from ..basics.worker import in_worker
from ..hosts.registry import model_of
from ..lp.options import Options
from ..lp.problem import LinearProgram, altered
from ..lp.result import Interrupted, Result
from ..solver import solve
from . import clarabel, highs
from .answer import Answer, judged
from .comparison import Comparison

_SOLVERS = {method: f"HiGHS {method}" for method in highs.METHODS} | {"clarabel": "Clarabel"}
_TITLES = _SOLVERS | {highs.QP_METHOD: "HiGHS active set"}

Peer = Callable[[LinearProgram], Answer]


def compare(
    target: Any,
    methods: str | Iterable[str] = ("simplex", "ipm"),
    *,
    highs_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Comparison:
    """Solve a host's model or a LinearProgram with PDHG and with other solvers. The model is left as it was.

    `methods` are HiGHS's "simplex", "ipm", "pdlp" and "hipdlp", and "clarabel". For a QP, HiGHS runs its active set
    method in place of any of its own. `options` are PDHG's. All get `time_limit`, HiGHS gets `presolve=False`, and its
    PDLP methods and Clarabel get `tol`. A Result given without options stands as PDHG's run. Ctrl-C raises
    Interrupted, which holds PDHG's result.
    """
    start = time.perf_counter()
    model = model_of(target)
    lowering = 0.0 if isinstance(target, LinearProgram | Result) else time.perf_counter() - start
    result = None if options else model.result
    settings = result.options if result else Options.parse(options)
    if options.get("checkpoint"):
        raise ValueError("compare takes no checkpoint: solve with it first, and pass the result")
    methods = [methods] if isinstance(methods, str) else list(methods)
    if not methods:
        raise ValueError(f"methods must name at least one of {', '.join(_SOLVERS)}")
    methods = [_method_for(model.lp, method.lower()) for method in methods]
    peers = {method: _peer(method, settings, highs_options or {}) for method in methods}

    result = result or solve(model.lp, **options)
    runs = [judged("PDHG", _own_answer(result), lowering + result.seconds, model.lp)]
    try:
        for method, peer in peers.items():
            answer, seconds = _ask(method, peer, model.lp)
            runs.append(judged(_TITLES[method], answer, lowering + seconds, model.lp))
    except KeyboardInterrupt:
        raise Interrupted(result) from None
    return Comparison(model, result, runs)


def _method_for(lp: LinearProgram, method: str) -> str:
    if method not in _SOLVERS:
        raise ValueError(f"unknown method {method!r}; the methods are {', '.join(_SOLVERS)}")
    return highs.QP_METHOD if lp.Q is not None and method in highs.METHODS else method


def _peer(method: str, options: Options, highs_options: Mapping[str, Any]) -> Peer:
    """A missing package or a bad option is found here, before any solve."""
    if method == "clarabel":
        require("clarabel")
        return partial(clarabel.solve, tol=options.tol, time_limit=options.time_limit)
    settings = {**highs.shared_options(method, options), **highs_options}
    highs.configured(method, settings)
    return partial(highs.solve, method=method, options=settings)


def _ask(method: str, peer: Peer, lp: LinearProgram) -> tuple[Answer, float]:
    """A solver that crashes, or that the system kills for its memory, costs only its own answer."""
    start = time.perf_counter()
    try:
        return in_worker(partial(_timed, method, peer, altered(lp)))  # the LP's names need not travel
    except (BrokenProcessPool, MemoryError) as error:
        seconds = time.perf_counter() - start
        return Answer("out of memory" if isinstance(error, MemoryError) else "crashed", seconds), seconds


def _timed(method: str, peer: Peer, lp: LinearProgram) -> tuple[Answer, float]:
    require("clarabel" if method == "clarabel" else "highspy")  # a new worker's import is no part of the solve
    start = time.perf_counter()
    return peer(lp), time.perf_counter() - start


def _own_answer(result: Result) -> Answer:
    return Answer(
        result.status,
        result.seconds,
        result.iterations,
        by_presolve=result.ended_by == "presolve",
        x=result.x,
        y=result.y,
        tolerance=result.options.kkt_tol or result.options.tol,
        version=__version__,
    )
