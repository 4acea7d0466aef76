import joblib
import pytest

from pdhg_plugin.basics.cores import usable_cores


@pytest.mark.parametrize(("asked", "expected"), [("", 16), ("3,2", 3), ("many", 16), ("0", 16), ("64", 16)])
def test_omp_num_threads_can_only_lower_the_count(monkeypatch, asked, expected):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 16)
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert usable_cores() == expected
