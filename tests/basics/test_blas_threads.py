from concurrent.futures import ThreadPoolExecutor

import pytest
from reference import sparse_lp
from threadpoolctl import ThreadpoolController

import pdhg_plugin as pdhg
from pdhg_plugin.basics.blas_threads import one_blas_thread

LP = sparse_lp(20, 60, 3)[0]
BLAS = ThreadpoolController().select(user_api="blas")
OURS = [pool for pool in BLAS.lib_controllers if "numpy" in pool.filepath or "scipy" in pool.filepath]
pytestmark = pytest.mark.skipif(not OURS, reason="NumPy and SciPy bring no BLAS of their own here")


def sizes():
    return {pool.num_threads for pool in OURS}


@pytest.fixture(autouse=True)
def two_threads():
    with ThreadPoolExecutor(1) as executor:  # a thread that lives on would keep the right to set limits
        limit = executor.submit(BLAS.limit, limits=2).result()
    with limit:
        yield


def test_blas_has_one_thread_only_while_solves_run():
    seen = set()
    with ThreadPoolExecutor(3) as executor:
        list(executor.map(lambda _: pdhg.solve(LP, callback=lambda record: seen.update(sizes())), range(9)))
    assert (seen, sizes()) == ({1}, {2})


def test_the_first_solve_may_end_before_the_second():
    first = one_blas_thread()
    with ThreadPoolExecutor(1) as executor:
        executor.submit(first.__enter__).result()
        with one_blas_thread():
            executor.submit(first.__exit__, None, None, None).result()
            assert sizes() == {1}
        assert sizes() == {2}


def test_an_error_gives_the_threads_back():
    with pytest.raises(ZeroDivisionError):
        pdhg.solve(LP, callback=lambda record: 1 / 0)
    assert sizes() == {2}
