"""What PyPSA needs besides a linopy solver."""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import Any

from pdhg_plugin.hosts import after_import, complete

from .endings import holds_best_point

_SPAWNER = "pypsa.optimization.mga"


def assign_best_point(network: Any, assign_all_duals: bool = False) -> None:
    """Write the point of the network's last run into it, with its prices and flows, though that run was cut short.

    After an optimum it writes the optimum again. `assign_all_duals` is as in `network.optimize`.
    """
    if not hasattr(network, "optimize"):
        raise TypeError(f"expected a PyPSA Network, not {type(network).__name__}")
    model = network.model
    if model is None or not (model.status == "ok" or holds_best_point(model)):
        ending = model is not None and model.termination_condition
        raise ValueError(f"this network has no point to assign: its model is {ending or 'not solved'}")

    def assign() -> None:
        network.optimize.assign_solution()
        network.optimize.assign_duals(assign_all_duals)
        network.optimize.post_processing()

    complete(assign)


def reach_workers() -> None:
    """PyPSA spawns processes for its near-optimal alternatives, and they would import linopy without us."""
    after_import(_SPAWNER, _wrap_worker_start)


def _wrap_worker_start(module: ModuleType) -> None:
    if start := getattr(module, "_worker_init", None):
        vars(module)["_worker_init"] = _WorkerStart(start)


class _WorkerStart:
    """PyPSA's own start of a worker. To unpickle it, the worker must import this package."""

    def __init__(self, start: Callable[[], None]) -> None:
        self.start = start

    def __call__(self) -> None:
        self.start()

    def __reduce__(self) -> tuple[Any, ...]:
        return _worker_start, ()


def _worker_start() -> Callable[[], None]:
    return importlib.import_module(_SPAWNER)._worker_init
