import pytest

from pdhg_plugin.basics import clock
from pdhg_plugin.basics.clock import Clock, TimeUp


@pytest.mark.parametrize(("first_gap", "end"), [(0.25, 100), (3, 95), (60, 90)])
def test_a_run_with_long_gaps_between_its_checks_ends_early(first_gap, end, monkeypatch):
    now = 0
    monkeypatch.setattr(clock.time, "perf_counter", lambda: now)
    limited, now = Clock(100), first_gap
    with pytest.raises(TimeUp):
        while True:
            limited.check()
            now += 0.25
    assert now == end
