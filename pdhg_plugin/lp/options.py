"""Every option, declared once: its default, its meaning and its valid values."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from .option_hints import hint


@dataclass(frozen=True)
class Spec:
    """What an option means and accepts. `kind` is bool, int, float, str or Path, or object if text cannot give it."""

    meaning: str
    kind: type
    expected: str
    accepts: Callable[[Any], bool] = lambda value: True


def _option(default: Any, *spec: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(*spec)})


def _switch(default: bool | None, meaning: str) -> Any:
    return _option(default, meaning, bool, "True or False")


def _choice(meaning: str, *choices: str) -> Any:
    return _option(choices[0], meaning, str, " or ".join(map(repr, choices)), choices.__contains__)


_FRACTION = (float, "a number above 0 and below 1", lambda value: 0 < value < 1)
_ACCELERATORS = ("presolve", "working_set", "polish")


@dataclass(frozen=True, eq=False)
class Options:
    """The options of one solve. Build them with `parse`, which checks them and settles the defaults."""

    algorithm: str = _choice("restarted Halpern PDHG, or the paper's plain Algorithm 1", "restarted", "plain")
    tol: float = _option(1e-8, "relative tolerance of the test for optimal", *_FRACTION)
    kkt_tol: float | None = _option(
        None, "stop on this absolute KKT residual of the scaled LP, in place of tol",
        float, "a positive number", lambda value: 0 < value < math.inf,
    )  # fmt: skip
    step_size: float = _option(None, "the share of the longest safe step (0.998; 0.5 for plain)", *_FRACTION)
    time_limit: float | None = _option(None, "seconds, for all phases", float, "0 or more", lambda value: value >= 0)
    max_iter: int | None = _option(None, "most PDHG steps", int, "a whole number, 0 or more", lambda value: value >= 0)
    scaling: str = _choice("the preconditioner; auto means paper for plain", "auto", "paper", "none")
    presolve: bool = _switch(None, "remove rows and columns before iterating (on; off for plain)")
    working_set: bool = _switch(None, "iterate on the rows and columns that still move (on; off for plain)")
    polish: bool = _switch(None, "allow factorisations, which finish sooner (on; off for plain)")
    vertex: bool = _switch(False, "go on from the optimum to an optimal vertex, and give its basis")
    threads: int | None = _option(
        None, "most threads (by size and usable cores)", int, "a whole number, 1 or more", lambda value: value >= 1
    )
    x0: Any = _option(None, "a primal start, in the LP's own units", object, "a vector")
    y0: Any = _option(None, "a dual start, in the LP's own units and sense", object, "a vector")
    verbose: bool = _switch(False, "print a log")
    progress: bool = _switch(False, "show a progress bar")
    callback: Callable[[Any], Any] | None = _option(
        None, "called with each history record; returning True stops the run", object, "a function", callable
    )
    checkpoint: Path | None = _option(
        None, "a file in which the run is saved, and from which it goes on", Path, "a path"
    )

    @property
    def warm(self) -> bool:
        return self.x0 is not None or self.y0 is not None

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Options:
        """Check the given options. None means the default."""
        values = {name: _checked(name, value) for name, value in given.items()}
        values = {name: value for name, value in values.items() if value is not None}
        plain = values.get("algorithm") == "plain"
        for name in _ACCELERATORS:
            if values.setdefault(name, not plain) and plain:
                raise ValueError(f"{name}=True needs algorithm='restarted': 'plain' is Algorithm 1 and nothing more")
        values.setdefault("step_size", 0.5 if plain else 0.998)
        if plain and values.get("scaling", "auto") == "auto":
            values["scaling"] = "paper"
        return cls(**values)


SPECS: dict[str, Spec] = {option.name: option.metadata["spec"] for option in fields(Options)}
_WORDS = {"true": True, "on": True, "yes": True, "1": True, "false": False, "off": False, "no": False, "0": False}


def from_text(name: str, text: str) -> Any:
    """The value of an option that was typed on a command line."""
    spec, word = _spec(name), text.strip().lower()
    if spec.kind is Path:
        return _checked(name, text)
    if spec.kind is str:
        return _checked(name, word)
    try:
        value = None if word == "none" else _WORDS[word] if spec.kind is bool else float(word)
    except (KeyError, ValueError):
        raise ValueError(f"option {name} must be {spec.expected}, not {text!r}") from None
    return _checked(name, value)


def _spec(name: str) -> Spec:
    if name not in SPECS:
        raise ValueError(f"unknown option {name!r}; {hint(name, SPECS)} The options are {', '.join(SPECS)}")
    return SPECS[name]


def _checked(name: str, value: Any) -> Any:
    spec = _spec(name)
    if value is None:
        return None
    if not (_is_of_kind(value, spec.kind) and spec.accepts(value)):
        raise ValueError(f"option {name} must be {spec.expected}, not {value!r}")
    if spec.kind is Path:
        return Path(os.path.expanduser(os.fsdecode(value)))
    return value if spec.kind is object else spec.kind(value)


def _is_of_kind(value: Any, kind: type) -> bool:
    if kind is bool:
        return isinstance(value, int | np.integer | np.bool_) and value in (0, 1)
    if kind in (int, float):
        if isinstance(value, bool) or not isinstance(value, Real):
            return False
        is_beyond_floats = isinstance(value, int) and abs(value) > sys.float_info.max
        return not is_beyond_floats and (kind is float or float(value).is_integer())
    if kind is Path:
        return isinstance(value, str | os.PathLike) and bool(os.fspath(value).strip())
    return isinstance(value, kind)
