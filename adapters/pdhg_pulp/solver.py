"""The solver as PuLP calls it, and its entry in PuLP's list."""

import copy
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pulp

from pdhg_plugin import Interrupted, Result
from pdhg_plugin.hosts import Memory, Options, Solved, complete, from_text, log_writer

from .lowering import Parts, lowered
from .releases import BEFORE_4, clocks, ending, mark_unsolved, price_sign

# Nothing is kept on a problem, so nothing gets into its copies. An entry dies with its problem.
MEMORIES: WeakKeyDictionary[Any, Memory] = WeakKeyDictionary()

_WITHOUT_EFFECT = ("gapRel", "gapAbs", "keepFiles")  # they are about a search among integers, and about files


class PDHG(pulp.LpSolver):
    """It takes PuLP's usual keywords, and the options of `pdhg_plugin.solve`."""

    name = "PDHG"
    result: Result | None = None  # of this solver's last run

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._settings({})  # a mistake is refused here, and not after the problem has been built

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"result": None}

    def copy(self) -> "PDHG":
        """PuLP's own would lose the time limit and the keywords."""
        twin = copy.copy(self)
        twin.options, twin.optionsDict = list(self.options), dict(self.optionsDict)
        return twin

    def available(self) -> bool:
        return True

    def actualSolve(self, lp: Any, **keywords: Any) -> Any:
        """The keywords of `problem.solve` last for this call."""
        start, memory = clocks(), MEMORIES.setdefault(lp, Memory())
        mark_unsolved(lp)
        self.result = memory.answer = None
        options, warm_start, log_path = self._settings(keywords)
        parts = Parts(lp)
        bound_rows, layout = lowered(parts, is_relaxed=not self.mip)
        warm = warm_start is None or bool(warm_start)
        x = np.array([variable.varValue for variable in parts.variables], float) if warm_start else None
        asks_for_last_point = options.max_iter == 0 and warm and memory.would_resume(bound_rows.lp)

        def hand_over(solved: Solved) -> Any:
            self.result, is_feasible = solved.result, solved.is_feasible
            if is_feasible or (asks_for_last_point and solved.result.x is not None):
                complete(lambda: _load(solved, parts))
            return ending(self, lp, solved.result.status, is_feasible, start)

        with log_writer(log_path, options.verbose) as log:
            try:
                solved = memory.solve(bound_rows, layout, options, warm=warm, match=layout.indices_in, x=x, log=log)
            except Interrupted:
                if memory.answer:
                    hand_over(memory.answer)
                raise
        return hand_over(solved)

    def _settings(self, keywords: dict[str, Any]) -> tuple[Options, bool | None, Any]:
        """Our options, `warmStart` and `logPath`. PuLP lets the user edit the solver's fields between solves."""
        given: dict[str, Any] = {"verbose": bool(self.msg), "time_limit": self.timeLimit}
        given |= _from_texts(self.options) | self.optionsDict | keywords
        warm_start, log_path = given.pop("warmStart", None), given.pop("logPath", None)
        if warm_start not in (True, False, None):
            raise ValueError(f"option warmStart must be True or False, not {warm_start!r}")
        if given.get("threads") == 0:  # HiGHS's way to leave it to the solver
            del given["threads"]
        options = Options.parse({name: value for name, value in given.items() if name not in _WITHOUT_EFFECT})
        return options, warm_start, log_path or None


def _from_texts(texts: Any) -> dict[str, Any]:
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) and "=" in text for text in texts):
        raise ValueError(f"options must be a list of texts such as 'tol=1e-6', not {texts!r}")
    pairs = (text.split("=", 1) for text in texts)
    return {name.strip(): from_text(name.strip(), value) for name, value in pairs}


def _load(solved: Solved, parts: Parts) -> None:
    """As with HiGHS, the slack of an inequality is the room that is left, and that of an equality is its excess."""
    written, x = solved.bound_rows.written, solved.result.x
    assert x is not None and solved.duals is not None and solved.reduced_costs is not None
    sign, activity = price_sign(written.maximize), written.A @ x
    slacks = np.where(written.row_lower == -np.inf, written.row_upper - activity, activity - written.row_lower)
    costs, prices = sign * solved.reduced_costs + 0.0, sign * solved.duals + 0.0  # adding zero turns -0.0 into 0.0
    for variable, value, cost in zip(parts.variables, (x + 0.0).tolist(), costs.tolist(), strict=True):
        variable.varValue, variable.dj = value, cost
    for variable in parts.placeholders:
        variable.varValue = variable.dj = 0.0
    for constraint, price, slack in zip(parts.constraints, prices.tolist(), slacks.tolist(), strict=True):
        constraint.pi, constraint.slack = price, slack


def register() -> None:
    pulp.apis._all_solvers.append(PDHG)
    if BEFORE_4:  # from 4.0 a problem cannot be pickled
        _keep_out_of_pickles()


def _keep_out_of_pickles() -> None:
    """A problem remembers its solver. Without ours, its pickle opens where the plugin is not installed."""
    state_of = pulp.LpProblem.__getstate__

    def without_solver(problem: Any) -> dict[str, Any]:
        state: Any = state_of(problem)
        return state | {"solver": None} if isinstance(problem.solver, PDHG) else state

    pulp.LpProblem.__getstate__ = without_solver  # type: ignore[method-assign, assignment]
