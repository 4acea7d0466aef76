"""How many threads this process may keep busy."""

import os


def usable_cores() -> int:
    """The least of the cores that it may run on, its container's quota, and OMP_NUM_THREADS.

    The first call imports joblib, which takes longer than a small solve. Ask only when there is work to share.
    """
    import joblib

    cores = joblib.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()  # a list is for nested levels
    return min(cores, int(asked)) if asked.isdecimal() and int(asked) else cores
