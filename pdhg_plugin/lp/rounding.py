"""The one rule that tells rounding from a conflict, for rows, bounds, fixed values, presolve and proofs."""

from typing import Any

SHARE = 1e-14  # of the terms that a sum is made of: some dozens of roundings
FLOOR = 1e-8  # for what is left of terms that cancelled before the LP was written, such as 0.3 - (0.1 + 0.2)


def is_rounding(miss: Any, terms: Any, unit: Any = 1.0) -> Any:
    """Whether a limit that is missed by so much counts as met. It takes numbers or arrays, and `terms` must be finite.

    `terms` is the sum of the sizes of all that was added up or compared. `unit` is below 1 only where all the data is.
    """
    return miss <= SHARE * terms + FLOOR * unit
