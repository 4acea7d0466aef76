"""`checkpoint=PATH`: saves a run now and then, and goes on with it when the same LP is solved again."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..basics.arrays import Indices, Vector
from ..basics.clock import Clock
from ..basics.sparse import inverse_order
from ..checks.checker import better_of
from ..checks.findings import Answer
from ..driver.outcome import Outcome, traced
from ..driver.problem import Problem
from ..driver.state import State
from ..lp.optimality import Judge
from ..lp.sense import Sense
from ..lp.status import Status
from ..progress.reporter import Reporter
from . import file
from .engine import States
from .file import Arrays
from .identity import fingerprint, keys_of, places_in
from .past import Past
from .termination import before_termination

SPACING = 75  # the time between two writes, over that of one
LEAST_INTERVAL = 0.5  # seconds
SECONDS_PER_ENTRY = 1e-7  # of a write, for each row and column, until one has been timed
_CUT_SHORT = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.INTERRUPTED)
_UNFINISHED = (*_CUT_SHORT, Status.INFEASIBLE_OR_UNBOUNDED)  # a solve ends with the last only at a limit


class Checkpoint:
    """The file of one solve."""

    def __init__(self, path: Path, sense: Sense, clock: Clock, reporter: Reporter) -> None:
        self.path = path.absolute()  # the working directory may change during the run
        self.sense, self.clock, self.reporter = sense, clock, reporter
        self.model, self.keys = fingerprint(sense.source), keys_of(sense.source)
        self.past, self.states = Past.none(self.keys.size), States({})
        self.start: tuple[Vector, Vector] | None = None  # the best point of the past, in the minimisation
        self.order: Indices | None = None  # the columns and rows as the run's first process had them, if that differs
        self.latest: tuple[Problem, State] | None = None
        self.earlier_steps = 0  # of this process, before the attempt that is under way
        self.due = max(SPACING * SECONDS_PER_ENTRY * self.keys.size, LEAST_INTERVAL)

        if arrays := file.read(self.path):
            with file.refusing_damage(self.path):
                is_free = self._take_up(arrays) or bool(arrays["is_finished"])
            if not is_free:
                advice = "Give each model its own path, or remove the file to start afresh"
                raise file.refusal(self.path, f"holds an unfinished run of another model, or of other data. {advice}")
        file.prepare(self.path)
        if self.start:
            reporter.resume(self.past.history, self.past.steps, self.past.seconds, path)

    def _take_up(self, arrays: Arrays) -> bool:
        """Read the past, if it is this model's."""
        lp, model, as_given = self.sense.source, str(arrays["model"]), np.arange(self.keys.size)
        places = as_given if model == self.model else places_in(lp, self.keys, arrays["keys"], model)
        if places is None:
            return False
        (m, n), stored_at = lp.shape, inverse_order(places)
        point = np.concatenate([arrays["x"].reshape(n), arrays["y"].reshape(m)], dtype=float)[stored_at]
        self.start = point[:n], self.sense.turned(point[n:])
        self.past, self.states = Past.of(arrays, stored_at), States(arrays)
        order = places[arrays.get("order", as_given)]
        if not np.array_equal(np.r_[np.sort(order[:n]), np.sort(order[n:])], as_given):
            raise ValueError("its order is not one of the columns and rows")
        self.order = None if np.array_equal(order, as_given) else order
        return True

    def follow(self, problem: Problem) -> State | None:
        """An attempt begins. Returns the state to go on from, if the past has one that fits."""
        if self.latest:
            self.states.note(self.latest[1])
        self.latest, self.earlier_steps = None, self.reporter.earlier - self.past.steps
        with file.refusing_damage(self.path):
            return self.states.begin_attempt(problem)

    def offer(self, problem: Problem, state: State) -> None:
        """Where an attempt comes to its own end, the state before that stays. From there it soon ends so again."""
        if state.status in (None, *_CUT_SHORT):
            self.latest = problem, state
            if self.clock.elapsed >= self.due and not state.status:
                self.save()

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Save the run if SIGTERM or an error ends it."""
        with before_termination(self.save):
            try:
                yield
            except BaseException:
                self.save()
                raise

    def save(self) -> None:
        if self.latest:
            began, (problem, state) = self.clock.elapsed, self.latest
            so_far, best = traced(problem, state.findings, Status.INTERRUPTED), state.findings.best.iterate.point
            so_far.iterations += self.earlier_steps
            self._write(so_far, *problem.checker.transform.undo(best.x, best.y))
            self.due = self.clock.elapsed + max(SPACING * (self.clock.elapsed - began), LEAST_INTERVAL)

    def finish(self, outcome: Outcome) -> Outcome:
        """Save the end of this part of the run. Returns the outcome of the whole."""
        if not (answer := outcome.answer):  # the LP was refused at a glance
            return outcome
        if self.start and outcome.status in _CUT_SHORT:
            answer = better_of(answer, Answer(*self.start, Judge(self.sense.lp).verdict(*self.start)))
        if outcome.status == Status.OPTIMAL:
            self.latest, self.states = None, States({})
        try:
            self._write(outcome, answer.x, answer.y)
        except KeyboardInterrupt:
            outcome = replace(outcome, by_keyboard=True)
        self.latest = None
        whole = self.past.after(outcome, self.clock, ())
        return whole.told_in(replace(outcome, answer=answer), self.sense.lp.shape[1])

    def _write(self, outcome: Outcome, x: Vector, y: Vector) -> None:
        try:
            if self.latest:
                self.states.note(self.latest[1])
            model = {"model": self.model, "keys": self.keys} | ({} if self.order is None else {"order": self.order})
            answer = {"is_finished": outcome.status not in _UNFINISHED, "x": x, "y": self.sense.turned(y)}
            whole = self.past.after(outcome, self.clock, self.reporter.recorder.history())
            file.write(self.path, model | answer | whole.arrays() | self.states.arrays())
        except (OSError, MemoryError) as error:  # not a warning, which a user's filter could turn into the run's end
            logging.getLogger("pdhg_plugin").warning("The checkpoint %s was not written: %r", self.path, error)
