"""PuLP's own tests of a solver, which it ships."""

from typing import ClassVar

import pytest
from pulp_models import IS_4

from pdhg_pulp import PDHG

if IS_4:
    from pulp.tests import solver_common as suite
else:
    from pulp.tests import test_pulp as suite

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

LEFT_OUT = {
    "test_decimal_815": "it has a binary variable",
    "test_export_dict_MIP": "it solves for an integer",
    "test_feasibility_only": "it has an integer variable",
    "test_initial_value": "it starts a search among integers",
    "test_integer_infeasible": "only its integers make it infeasible",
    "test_integer_infeasible_2": "only its binaries make it infeasible",
    "test_mip": "it solves for an integer",
    "test_mip_floats_objective": "it solves for an integer",
    "test_stats_objective_sense_max": "it checks the bound of a search among integers",
    "test_stats_objective_sense_min": "it checks the bound of a search among integers",
}


class TestPDHG(suite.BaseSolverTest.PuLPTest):
    solveInst = PDHG
    if IS_4:  # these three run only for a solver that asks, and names may repeat, as they may with HiGHS
        pulp_test_overrides: ClassVar = {
            "test_dual_variables_reduced_costs": suite.PulpTestConfig(skip=False),
            "test_logPath": suite.PulpTestConfig(skip=False, check_log_path=True),
            "test_sequential_solve": suite.PulpTestConfig(skip=False),
            "test_repeated_name": suite.ALLOW_REPEATED_VAR_NAMES,
        }

    @pytest.fixture(autouse=True)
    def in_a_folder_of_its_own(self, request, tmp_path, monkeypatch):
        if request.node.name in LEFT_OUT:
            pytest.skip(LEFT_OUT[request.node.name])
        monkeypatch.chdir(tmp_path)
