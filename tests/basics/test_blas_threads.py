from concurrent.futures import ThreadPoolExecutor

import pytest
from reference import sparse_lp

import pdhg_plugin as pdhg
from pdhg_plugin.basics.blas_threads import pools

LP = sparse_lp(20, 60, 3)[0]
pytestmark = pytest.mark.skipif(not pools(), reason="the BLAS here is not OpenBLAS")


def sizes():
    return {pool.get() for pool in pools()}


@pytest.fixture(autouse=True)
def two_threads():
    before = [pool.get() for pool in pools()]
    for pool in pools():
        pool.set(2)
    yield
    for pool, size in zip(pools(), before, strict=True):
        pool.set(size)


def test_blas_has_one_thread_only_while_solves_run():
    seen = set()
    with ThreadPoolExecutor(3) as executor:
        list(executor.map(lambda _: pdhg.solve(LP, callback=lambda record: seen.update(sizes())), range(9)))
    assert (seen, sizes()) == ({1}, {2})


def test_an_error_gives_the_threads_back():
    with pytest.raises(ZeroDivisionError):
        pdhg.solve(LP, callback=lambda record: 1 / 0)
    assert sizes() == {2}
