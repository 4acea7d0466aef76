"""What the command prints: the answer on standard output, as text or as JSON, and notes on standard error."""

import json
import re
import tempfile
from dataclasses import replace
from typing import Any

import numpy as np

from ..basics.display import Table, View, printable
from ..lp.problem import column_name
from ..lp.result import Result
from ..lp.result_view import result_view
from .json_output import result_data, section_data
from .streams import SafeStream

_FUNCTIONS = re.compile(r"\b(diagnose|explain|repair)\(\)")  # that a message points to, and that are flags here


class Output:
    """Text is printed part by part, as it comes. JSON is one object, so it waits for `finish`."""

    def __init__(self, in_json: bool, answer: SafeStream, notes: SafeStream) -> None:
        self.in_json, self.answer, self.notes = in_json, answer, notes
        self.log = notes if in_json else answer
        self.result: Result | None = None
        self.data: dict[str, Any] = {}

    def note(self, message: object) -> None:
        self.notes.write_line(f"pdhg: {printable(str(message))}")

    def add_failure(self, message: str, status: str = "error") -> None:
        self.note(message)
        self.data = {"status": status, "objective": None, "message": message}

    def add_result(self, result: Result) -> None:
        self.result = result
        if self.in_json:
            self.data = result_data(result)
        else:
            self.answer.write_line(str(_summary(result)))

    def add_section(self, name: str, section: Any) -> None:
        if self.in_json:
            self.data[name] = section_data(name, section)
        else:
            self.answer.write_line(f"\n\n{section}")

    def finish(self) -> bool:
        """Returns whether the answer was written. A reader that has had enough, such as `head`, is no failure."""
        if self.in_json:
            self.answer.write_line(json.dumps(self.data, allow_nan=False))
        error = self.answer.error
        if error is None or isinstance(error, BrokenPipeError):
            return True
        self.note(f"cannot write to standard output: {error.strerror or error}{self._rescue()}")
        return False

    def _rescue(self) -> str:
        """Save the answer elsewhere, and say where."""
        if self.result is None:
            return ""
        outcome = f"; the solve ended as {self.result.status}, with the objective {self.result.objective}"
        try:
            with tempfile.NamedTemporaryFile("w", prefix="pdhg-", suffix=".json", delete=False) as file:
                json.dump(self.data or result_data(self.result), file)
        except OSError:
            return outcome
        return f"{outcome}, and its answer is in {file.name}"


def _summary(result: Result) -> View:
    view = result_view(replace(result, message=_FUNCTIONS.sub(r"--\1", result.message)))
    if (x := result.x) is None:
        return view
    largest = np.argsort(-abs(x), kind="stable")[: np.count_nonzero(x)]
    values = ((column_name(result.lp, j), x[j]) for j in largest)
    table = Table(("variable", "value"), values, "Nonzero values, the largest first (--json has all):", largest.size)
    return View(view.title, *view.blocks, table)
