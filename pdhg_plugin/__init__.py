"""A PDHG solver for linear programs. Importing it adds the solver to CVXPY, Pyomo, linopy and PuLP."""

import importlib
from typing import TYPE_CHECKING, Any

from .hosts import registry
from .hosts.registry import lower
from .lp.basis import Basis
from .lp.history import History, Record
from .lp.options import Options
from .lp.problem import LinearProgram
from .lp.quadratic import QuadraticProgram
from .lp.result import Interrupted, Result
from .lp.status import Status
from .solver import solve

# These never run, but they show the lazy names below to type checkers, and their modules to PyInstaller.
if TYPE_CHECKING:
    from .analysis.compare import compare
    from .analysis.comparison import Comparison
    from .analysis.explain import explain
    from .analysis.explanation import Explanation
    from .analysis.linprog import linprog
    from .analysis.many import solve_many
    from .analysis.repair import Repair, repair
    from .analysis.sensitivity import Sensitivity, sensitivity
    from .analysis.sensitivity.ranges import BoundRanges, CostRanges
    from .files.read import read
    from .stages.entries import Entries
    from .stages.report import Report, diagnose

__version__ = "0.1.0"
__all__ = [
    "Basis",
    "BoundRanges",
    "Comparison",
    "CostRanges",
    "Entries",
    "Explanation",
    "History",
    "Interrupted",
    "LinearProgram",
    "Options",
    "QuadraticProgram",
    "Record",
    "Repair",
    "Report",
    "Result",
    "Sensitivity",
    "Status",
    "compare",
    "diagnose",
    "explain",
    "linprog",
    "lower",
    "read",
    "repair",
    "sensitivity",
    "solve",
    "solve_many",
]

# Imported on first use, so that a program that only solves does not pay for them.
_HOMES = {
    "BoundRanges": ".analysis.sensitivity.ranges",
    "Comparison": ".analysis.comparison",
    "CostRanges": ".analysis.sensitivity.ranges",
    "Entries": ".stages.entries",
    "Explanation": ".analysis.explanation",
    "Repair": ".analysis.repair",
    "Report": ".stages.report",
    "Sensitivity": ".analysis.sensitivity",
    "compare": ".analysis.compare",
    "diagnose": ".stages.report",
    "explain": ".analysis.explain",
    "linprog": ".analysis.linprog",
    "read": ".files.read",
    "repair": ".analysis.repair",
    "sensitivity": ".analysis.sensitivity",
    "solve_many": ".analysis.many",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


registry.install()
