import gc
import weakref

from stores import power_system

import pdhg_plugin as pdhg
from pdhg_plugin.kernels.fused import Fused


def test_a_kernel_is_freed_before_the_next_is_made(monkeypatch):
    alive, counts, make = weakref.WeakSet(), [], Fused.__init__

    def counted(kernel, *args, **options):
        counts.append(len(alive))
        alive.add(kernel)
        make(kernel, *args, **options)

    monkeypatch.setattr(Fused, "__init__", counted)
    gc.disable()
    try:
        pdhg.solve(power_system(1000, sized=True)[0], polish=False, max_iter=1000)
    finally:
        gc.enable()
    assert len(counts) > 1 and not any(counts)
