"""Keeps BLAS on one thread during a solve.

Its threads spin while they wait. Our dense calls are many and small, so when another program, or a thread of ours,
holds a core, they took up to 20 times as long on two threads as on one. One thread also makes the rounding repeat.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS and NumPy's, so that both are found)
from threadpoolctl import ThreadpoolController

_BLAS = ThreadpoolController().select(user_api="blas")  # found once, since the search takes longer than a small solve
_lock = threading.Lock()
_limits: list[Any] = []  # one for each running solve; only the first knows the user's setting


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Solves may overlap in threads, and end in any order. The last to end restores the user's setting."""
    with _lock:
        _limits.append(_BLAS.limit(limits=1))
    try:
        _let_any_thread_set_limits()
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
            _let_any_thread_set_limits()


def _let_any_thread_set_limits() -> None:
    """threadpoolctl heeds only the thread that first set a limit, until that thread leaves a `with` block."""
    with _BLAS.limit(limits=None):
        pass
