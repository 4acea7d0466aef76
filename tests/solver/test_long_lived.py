import gc
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from reference import sparse_lp

import pdhg_plugin as pdhg


def bits(lp, **options):
    result = pdhg.solve(lp, **options)
    return result.iterations, result.x.tobytes(), result.y.tobytes()


def test_solves_in_threads_give_the_bits_of_solves_alone():
    lps = [sparse_lp(100 * size, 300 * size, 3, seed=size)[0] for size in (1, 2, 3, 6)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(bits, 3 * lps)) == 3 * list(map(bits, lps))


def test_the_number_of_threads_changes_no_bit():
    lp = sparse_lp(4000, 90_000, 4)[0]
    assert len({bits(lp, threads=threads, max_iter=150, working_set=False) for threads in (1, 2, 3)}) == 1


def test_a_solve_leaves_global_state_alone():
    settings, state = np.geterr(), np.random.get_state()[1].copy()
    pdhg.solve(sparse_lp(20, 60, 3)[0])
    assert np.geterr() == settings
    np.testing.assert_array_equal(np.random.get_state()[1], state)


def test_memory_is_flat_over_a_thousand_solves():
    """With the collector off: a solve's arrays must not wait for it in a cycle."""
    lp, x, _ = sparse_lp(6, 12, 3)

    def used_after(solves):
        for _ in range(solves):
            assert pdhg.solve(lp, x0=1.01 * x, presolve=False, tol=1e-3).iterations
        return tracemalloc.get_traced_memory()[0]

    gc.disable()
    tracemalloc.start()
    try:
        before = used_after(1000)  # Python's own lists of spare small objects fill up first
        assert used_after(1000) - before < 500_000
    finally:
        tracemalloc.stop()
        gc.enable()
