"""All that stays fixed during a run."""

from collections.abc import Callable
from typing import NamedTuple

from ..basics.clock import Clock
from ..checks.checker import Checker
from ..lp.options import Options
from ..pdhg.saddle import Saddle
from ..pdhg.step import Kernel


class Problem(NamedTuple):
    saddle: Saddle  # the whole LP, presolved and scaled
    checker: Checker
    kernel: Callable[[Saddle], Kernel]  # makes the kernel for a part of the LP
    options: Options
    clock: Clock
