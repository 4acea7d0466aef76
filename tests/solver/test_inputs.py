import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import pdhg_plugin as pdhg
from pdhg_plugin import LinearProgram

# The two rows cross at (3, 1), where the prices 2 and 1 explain the profit.
C, A, B = [3, 5], [[1, 1], [1, 3]], [4, 6]
NAN, INF = np.nan, np.inf


def check(lp):
    result = pdhg.solve(lp)
    np.testing.assert_allclose([*result.x, *result.y, result.objective], [3, 1, 2, 1, 14], rtol=1e-7)


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "bsr", "dia", "dok", "lil"])
@pytest.mark.parametrize("flavour", ["array", "matrix"])
def test_every_sparse_format(kind, flavour):
    check(LinearProgram(C, A_ub=getattr(sp, f"{kind}_{flavour}")(np.array(A)), b_ub=B, maximize=True))


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.int64, np.float16, np.float32, object])
def test_every_kind_of_number(dtype):
    c, a, b = (np.array(data, dtype) for data in (C, A, B))
    check(LinearProgram(c, A_ub=a, b_ub=b, maximize=True))


def test_pandas_and_columns():
    check(LinearProgram(pd.Series(C, index=["u", "v"]), A_ub=pd.DataFrame(A), b_ub=np.c_[B], maximize=True))


def test_sparse_vectors():
    check(LinearProgram(sp.coo_array(np.array(C)), A_ub=A, b_ub=sp.csr_array([B]).T, maximize=True))


def test_none_and_1e20_mean_no_bound():
    lp = LinearProgram.from_ranges(C, A, [None, -1e20], B, lower=None, upper=[1e30, None], maximize=True)
    assert np.isinf([lp.row_lower, lp.lower, lp.upper]).all()
    check(lp)


def test_duplicate_unsorted_and_read_only_entries_stay_as_they_were():
    matrix = sp.csr_array(([1.0, 1, 2, 1, 1, 0], [1, 0, 1, 0, 1, 0], [0, 2, 6]), shape=(2, 2))
    c, b, x0 = np.array(C, float), np.array(B, float), np.array([-1.0, 9])
    arrays = [matrix.data, matrix.indices, matrix.indptr, c, b, x0]
    before = [array.copy() for array in arrays]
    for array in arrays:
        array.flags.writeable = False
    lp = LinearProgram(c, A_ub=matrix, b_ub=b, maximize=True)
    check(lp)
    pdhg.solve(lp, x0=x0, y0=b)
    for array, copy in zip(arrays, before, strict=True):
        np.testing.assert_array_equal(array, copy)


@pytest.mark.parametrize("options", [{}, {"presolve": False}, {"algorithm": "plain"}])
def test_no_rows_and_no_columns(options):
    rowless = pdhg.solve(LinearProgram([2, -1], lower=1, upper=5, offset=7), **options)
    assert (rowless.status, rowless.x.tolist(), rowless.objective) == ("optimal", [1, 5], 4)
    assert pdhg.solve(LinearProgram([-1]), **options).status == "unbounded"
    assert pdhg.solve(LinearProgram([], offset=3), **options).objective == 3
    for b, status in [(1, "optimal"), (-1, "infeasible")]:
        assert pdhg.solve(LinearProgram([], A_ub=np.zeros((1, 0)), b_ub=[b]), **options).status == status


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, NAN]}, r"c\[1\] is nan"),
        ({"c": [INF, 1]}, r"c\[0\] is inf"),
        ({"c": [1, 2j]}, r"c\[1\] is complex"),
        ({"c": ["1", "2"]}, "c holds text"),
        ({"c": A}, r"c has shape \(2, 2\)"),
        ({"A_ub": [[1, 1], [-INF, 3]]}, r"A_ub\[1, 0\] is -inf"),
        ({"A_ub": sp.coo_array([[1, NAN], [1, 3]])}, r"A_ub\[0, 1\] is nan"),
        ({"A_ub": sp.csr_array([[1, 1], [1, 3j]])}, r"A_ub\[1, 1\] is complex"),
        ({"A_ub": [[1, 1, 1], [1, 3, 1]]}, r"A_ub has shape \(2, 3\)"),
        ({"A_ub": [[1, 1], [1]]}, "A_ub has rows of different lengths"),
        ({"b_ub": [4, NAN]}, r"b_ub\[1\] is nan"),
        ({"b_ub": [4, 6, 8]}, "b_ub has 3 entries, but needs 2"),
        ({"b_ub": None}, "A_ub and b_ub must be given together"),
        ({"lower": [0, NAN]}, r"lower\[1\] is nan"),
        ({"offset": INF}, "offset must be one finite number"),
        ({"maximize": "no"}, "maximize must be True or False"),
        ({"row_names": ["one"]}, "row_names has 1 entries"),
    ],
)
def test_bad_data_is_named(change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        LinearProgram(**{"c": C, "A_ub": A, "b_ub": B} | change)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_iters": 5}, "unknown option 'max_iters'; did you mean 'max_iter'"),
        ({"tol": 0}, "tol must be a number above 0"),
        ({"tol": NAN}, "tol must be"),
        ({"tol": "1e-6"}, "tol must be"),
        ({"time_limit": -1}, "time_limit must be 0 or more"),
        ({"max_iter": 2.5}, "max_iter must be a whole number"),
        ({"threads": 0}, "threads must be"),
        ({"step_size": 1}, "step_size must be"),
        ({"scaling": "ruiz"}, "scaling must be 'auto' or 'paper' or 'none'"),
        ({"polish": "off"}, "polish must be True or False"),
        ({"callback": 3}, "callback must be a function"),
        ({"algorithm": "plain", "polish": True}, "polish=True needs algorithm='restarted'"),
        ({"x0": [1, 2, 3]}, "x0 has 3 entries, but needs 2"),
        ({"y0": [1, INF]}, r"y0\[1\] is inf"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        pdhg.solve(LinearProgram(C, A_ub=A, b_ub=B), **options)


def test_a_huge_lp_is_refused_before_the_memory_is_taken():
    tracemalloc.start()
    for huge in (sp.coo_array((10**10, 2)), np.broadcast_to(np.int8(1), (10**9, 2))):
        with pytest.raises(ValueError, match="A is too large"):
            LinearProgram.from_ranges(C, huge, 0, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


def test_crossed_bounds_are_named():
    result = pdhg.solve(LinearProgram(C, lower=[0, 2], upper=1, column_names=["u", "v"]))
    assert result.status == "infeasible"
    assert result.message.startswith("v must be at least 2.0 and at most 1.0")


def test_problems_and_results_pickle():
    lp = LinearProgram(C, A_ub=A, b_ub=B, maximize=True)
    check(pickle.loads(pickle.dumps(lp)))
    result = pdhg.solve(lp, callback=lambda record: False)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.objective, copy.history[-1].kkt) == (result.objective, result.history[-1].kkt)
    assert pdhg.diagnose(copy).columns.partition.tolist() == ["B1", "B1"]
