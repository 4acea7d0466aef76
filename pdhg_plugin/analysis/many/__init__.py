"""Solves scenarios, in turn or on any `concurrent.futures` executor."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from ... import solver
from ...hosts.memory import Memory
from ...hosts.model import Model
from ...lp.options import Options
from .outcomes import Outcome, Outcomes, SweepInterrupted, without_locals
from .scenarios import lowered
from .workers import Workers


def solve_many(
    lps: Iterable[Any],
    executor: Executor | None = None,
    *,
    progress: bool = False,
    warm_start: bool = True,
    **options: Any,
) -> list[Outcome]:
    """Solve each LP with the same options, and return the results in order. A failure's place holds its exception.

    `lps` may also hold the models of any host. Each is lowered as it arrives and left untouched, so a
    generator may yield one model again and again with new data. `results[7][x]` is the value of the variable `x`, or
    the dual value of the constraint `x`.

    `executor` may be a Dask client. Without one the LPs are solved here, in turn, and with `warm_start` each model
    starts from the last optimum. `progress` shows a bar that counts the scenarios. Ctrl-C raises Interrupted, whose
    `results` are those that had finished.
    """
    _check_scenarios(lps)
    Options.parse({"progress": progress})
    settings = Options.parse(options)
    if settings.checkpoint:
        raise ValueError("option checkpoint saves one run, so scenarios cannot share it: solve each with its own path")
    if warm_start not in (True, False):
        raise ValueError(f"option warm_start must be True or False, not {warm_start!r}")

    with closing(Outcomes(lps, progress)) as outcomes:
        try:
            if executor is None:
                _in_turn(lowered(lps), settings, warm_start, outcomes)
            else:
                Workers(executor, settings, outcomes).solve(lowered(lps))
            return outcomes.in_order()
        except KeyboardInterrupt as interruption:
            raise SweepInterrupted(outcomes.in_order(), getattr(interruption, "result", None)) from None


def _check_scenarios(lps: Any) -> None:
    is_one_model = hasattr(lps, "component_objects")  # a Pyomo model is iterable itself
    if is_one_model or isinstance(lps, str) or not isinstance(lps, Iterable):
        raise TypeError(f"lps must be a list or another iterable of LPs, not {type(lps).__name__}")
    if isinstance(lps, dict):
        raise TypeError("lps is a dict: pass its values(), and zip the results with its keys")


def _in_turn(scenarios: Iterator[Model | Exception], options: Options, warm_start: bool, outcomes: Outcomes) -> None:
    """As everywhere, only a host's model remembers a solve. A plain run is studied from its start, so that is cold."""
    memory, warm = Memory(), warm_start and options.algorithm != "plain"
    for place, model in enumerate(scenarios):
        if isinstance(model, Exception):
            outcomes.add_failure(place, model)
            continue
        try:
            is_bare_lp = type(model) is Model
            if warm and not is_bare_lp:
                result = memory.solve(model.bound_rows, None, options).result
            else:
                result = solver.run(model.lp, options)
            outcomes.add_result(place, result, model)
        except Exception as error:
            outcomes.add_failure(place, without_locals(error))
