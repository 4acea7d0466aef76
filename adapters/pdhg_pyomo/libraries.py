"""Enters our solver in the tables that libraries keep of the solvers they know, without which they refuse one."""

from collections.abc import Collection
from types import ModuleType

from pdhg_plugin.hosts import after_import

_BENDERS_LIBRARIES = ("pyomo.contrib.benders.benders_cuts", "mpisppy.utils.lshaped_cuts")
_DUAL_SIGN = -1  # their mark for a dual that is the derivative of the objective by the bound


def introduce(names: Collection[str]) -> None:
    """Each library is told once the user imports it: importing it ourselves would be slow, and could start MPI."""

    def declare_dual_sign(library: ModuleType) -> None:
        getattr(library, "solver_dual_sign_convention", {}).update(dict.fromkeys(names, _DUAL_SIGN))

    def declare_that_infeasibility_is_proved(library: ModuleType) -> None:
        trusted: set[str] = getattr(library, "_trusted_solvers", set())
        trusted.update(names)

    for library in _BENDERS_LIBRARIES:
        after_import(library, declare_dual_sign)
    after_import("pyomo.gdp.plugins.multiple_bigm", declare_that_infeasibility_is_proved)
