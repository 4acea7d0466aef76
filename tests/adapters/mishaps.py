"""Cuts work short at a chosen point, as Ctrl-C or a lack of memory would."""

import inspect
import itertools
import sys


def is_cut_short(work, error, call, inside):
    """Raises the error in this call of a function whose file's path has one of `inside`, if `work` makes so many."""
    calls = itertools.count()

    def watch(frame, event, _):
        code = frame.f_code
        if event != "call" or code.co_flags & inspect.CO_GENERATOR:  # Python ignores an error in one that it closes
            return
        if any(part in code.co_filename for part in inside) and next(calls) == call:
            raise error

    sys.setprofile(watch)
    try:
        work()
    except error:
        return True
    finally:
        sys.setprofile(None)
    return False
