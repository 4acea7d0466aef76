"""The tests that SciPy runs on each of its own methods, run on `pdhg.linprog`."""

import warnings

import pytest

import pdhg_plugin as pdhg

with warnings.catch_warnings():
    warnings.simplefilter("ignore", pytest.PytestUnknownMarkWarning)  # SciPy's marks are declared in its own settings
    scipy_tests = pytest.importorskip("scipy.optimize.tests.test_linprog")

EXCLUDED = {
    "test_callback": "SciPy's callback is refused, as it is by SciPy's own default method",
    "test_integrality_without_highs": "it wants the relaxation and a warning, and we refuse integer variables",
}
# PDHG takes 100 or 200 steps on this LP, so the test would pass or fail by chance. It runs without the limit.
LIMITED = {"test_cyclic_bland": "it allows 100 iterations, meant as simplex pivots"}


def without_limit(*arguments, options, **keywords):
    return pdhg.linprog(*arguments, options=options | {"maxiter": None}, **keywords)


@pytest.mark.filterwarnings("ignore:Unrecognized options")
class TestLinprog(scipy_tests.LinprogCommonTests):
    method = "highs"  # SciPy's default; under other names the tests expect the quirks of its retired methods

    @pytest.fixture(autouse=True)
    def with_our_linprog(self, request, monkeypatch):
        self.options = {}
        name = request.node.originalname
        monkeypatch.setattr(scipy_tests, "linprog", without_limit if name in LIMITED else pdhg.linprog)
        if reason := EXCLUDED.get(name):
            request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
