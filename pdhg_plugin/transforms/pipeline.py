"""The transforms of a solve, in their order."""

from ..basics.arrays import Indices
from ..basics.clock import Clock
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..pdhg.chains import NO_CHAINS, Chains
from .base import Composition, Transform
from .chains import ChainRows, find_chains
from .ei_rows import EIRows
from .orthogonal import orthogonalised
from .presolve import presolve
from .reordered import Reordered
from .scaling import Scaling


def transformed(
    lp: LinearProgram, options: Options, clock: Clock, order: Indices | None = None
) -> tuple[Composition, Scaling, Chains]:
    """A run that goes on from a checkpoint gives the `order` that the columns and rows had at its start."""
    transforms: list[Transform] = []

    def then(transform: Transform) -> LinearProgram:
        transforms.append(transform)
        clock.check()
        return transform.lp

    clock.check()
    if order is not None:
        lp = then(Reordered(lp, order))
    if options.presolve:
        with clock.phase("presolve"):
            lp = then(presolve(lp, clock))
            if options.polish and (orthogonal := orthogonalised(lp, clock)):  # it factorises
                lp = then(orthogonal)
    with clock.phase("scaling"):
        band = None
        if options.algorithm != "plain" and (found := find_chains(lp, clock)):
            rows, band = found
            lp = then(ChainRows(lp, rows))
        lp = then(EIRows(lp))
        lp = then(scaling := Scaling(lp, options.scaling, clock))
        return Composition(transforms), scaling, Chains.of(lp.A, band) if band else NO_CHAINS
