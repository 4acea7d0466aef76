"""Reads MPS and LP files."""

import os
import re
import warnings

from ..lp.problem import LinearProgram
from .draft import Draft, LineError, quoted
from .lp_format import read_lp
from .mps import read_mps
from .text_file import text_of


def read(path: str | os.PathLike[str], *, relax: bool = False, max_bytes: int | None = None) -> LinearProgram:
    """The LP or convex QP in an MPS (fixed or free) or CPLEX LP file, with its names, its sense and its constant.

    The format, the compression and the encoding are told from the content. Integer variables are refused, unless
    `relax` asks for the LP relaxation. A file that is not a whole one, that can be read as two different ones, or that
    unpacks to more than `max_bytes` (by default 1 GiB, and less for a small file) raises a ValueError that names it,
    the line and the cause. What may be a slip draws a warning.
    """
    path = os.path.expanduser(os.fsdecode(path))
    try:
        draft = _parse(text_of(path, max_bytes))
        lp = draft.finish(relax)
    except ValueError as error:
        raise ValueError(f"cannot read {path}: {error}") from None
    for doubt in draft.doubts.values():
        warnings.warn(doubt, stacklevel=2)
    return lp


def _parse(text: str) -> Draft:
    first = re.search(r"^[ \t]*+([^\s*\\].*)", text, re.MULTILINE)  # comments begin with * in MPS and \ in LP
    if first is None:
        raise ValueError("it is empty")
    if re.match(r"(NAME|ROWS|OBJSENSE?|OBJNAME)(\s|$)", first[1], re.IGNORECASE):
        return read_mps(text)
    if re.match(r"(MAX|MIN)(IMI[SZ]E|IMUM)?(\s|\\|$)", first[1], re.IGNORECASE):
        return read_lp(text)
    line = text.count("\n", 0, first.start()) + 1
    raise LineError(line, f"it is neither an MPS nor a CPLEX LP file: it begins with {quoted(first[1])}")
