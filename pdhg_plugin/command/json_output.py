"""The output of `pdhg --json`. It is strict JSON: a number that is not finite becomes null."""

import math
from typing import Any

import numpy as np

from ..lp.problem import column_name, row_name
from ..lp.result import Result

_RESULT = (
    "status", "objective", "dual_objective", "message", "iterations", "ended_by", "seconds", "times",
    "primal_error", "dual_error", "gap", "x", "y", "reduced_costs", "primal_ray", "dual_ray",
)  # fmt: skip
_SECTIONS = {
    "report": (
        "stage", "identification_iteration", "delta", "R", "rate_observed", "rate_predicted", "provisional", "advice",
    ),
    "explanation": ("status", "irreducible", "names", "rows", "columns"),
    "comparison": ("verdict", "reason", "runs", "differences"),
    "repair": ("total", "names", "moves"),
}  # fmt: skip


def result_data(result: Result) -> dict[str, Any]:
    """The result, with the names that go with its vectors."""
    rows, columns = result.lp.shape
    data = _fields(result, _RESULT)
    data["column_names"] = [column_name(result.lp, j) for j in range(columns)]
    data["row_names"] = [row_name(result.lp, i) for i in range(rows)]
    if result.options.vertex:
        data["basis"] = result.basis and _fields(result.basis, ("columns", "rows"))
    return _plain(data)


def section_data(name: str, section: Any) -> dict[str, Any]:
    return _plain(_section(name, section))


def _section(name: str, section: Any) -> dict[str, Any]:
    if name == "sensitivity":
        return {
            "columns": _fields(section.columns, ("cost", "cost_range", "degenerate")),
            "rows": _fields(section.rows, ("bound", "bound_range", "degenerate")),
        }
    data = _fields(section, _SECTIONS[name])
    return data | _fields(section.result, ("status", "objective", "x", "y")) if name == "repair" else data


def _fields(source: Any, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def _plain(value: Any) -> Any:
    if hasattr(value, "_asdict"):  # a record; the vectors of a comparison's runs would only repeat the solution
        value = {key: entry for key, entry in value._asdict().items() if key not in ("x", "y")}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
