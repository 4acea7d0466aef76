"""The transforms of a solve, in their order."""

from ..basics.clock import Clock
from ..lp.options import Options
from ..lp.problem import LinearProgram
from ..pdhg.chains import NO_CHAINS, Chains
from .base import Composition, Transform
from .chains import ChainRows, find_chains
from .ei_rows import EIRows
from .orthogonal import orthogonalised
from .presolve import presolve
from .scaling import Scaling


def transformed(lp: LinearProgram, options: Options, clock: Clock) -> tuple[Composition, Scaling, Chains]:
    transforms: list[Transform] = []
    clock.check()
    if options.presolve:
        with clock.phase("presolve"):
            transforms.append(presolve(lp, clock))
            if options.polish and (orthogonal := orthogonalised(transforms[-1].lp, clock)):  # it factorises
                transforms.append(orthogonal)
    with clock.phase("scaling"):
        source, band = transforms[-1].lp if transforms else lp, None
        if options.algorithm != "plain" and (found := find_chains(source, clock)):
            rows, band = found
            transforms.append(ChainRows(source, rows))
        transforms.append(EIRows(transforms[-1].lp if transforms else lp))
        scaling = Scaling(transforms[-1].lp, options.scaling, clock)
        chains = Chains.of(scaling.lp.A, band) if band else NO_CHAINS
    return Composition([*transforms, scaling]), scaling, chains
