"""Propagates bounds through all rows at once, one link of every chain at a time."""

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...basics.clock import Clock
from ...basics.sparse import entries_of
from ...lp.rounding import FLOOR, SHARE
from .bounds import DOMINANT, MOST_CAP, MOST_GAIN, NEAR, Bounds, Conflict

_SPAN = 200_000  # entries that are worked on at a time, to save memory


def sweep(bounds: Bounds, due: Mask, clock: Clock) -> Indices:
    """Derive caps from the sides that are `due`, and return the terms that got one."""
    is_settled = bounds.is_constant | (bounds.gains > 0)
    unsettled = bounds.lengths - bounds.counts(is_settled) if is_settled.any() else bounds.lengths
    is_determined = unsettled <= 1
    sides = (due & (is_determined | _is_tight(bounds))).nonzero()[0]
    if not sides.size:
        return sides
    ends = bounds.lengths[sides].cumsum()
    parts = np.split(sides, ends.searchsorted(np.arange(_SPAN, ends[-1], _SPAN))) if ends[-1] > _SPAN else [sides]
    capped = []
    for part in parts:
        clock.check()
        capped.append(_derive(bounds, part, is_determined[part]))
    return np.concatenate(capped)


def _is_tight(bounds: Bounds) -> Mask:
    """The sides that leave their terms almost no room, or that bar a column of either sign from one of them."""
    caps, needs, n = bounds.caps, bounds.needs, bounds.n
    is_tight = bounds.sums(caps) - needs <= NEAR + SHARE * abs(needs)
    has_either_sign = np.minimum(caps[:n], caps[n:]) > 0
    if has_either_sign.any():
        is_open = np.concatenate([has_either_sign, has_either_sign])
        is_tight |= (abs(bounds.sums(np.where(is_open, 0, caps)) - needs) <= NEAR) & (bounds.counts(is_open) == 1)
    return is_tight


def _derive(bounds: Bounds, sides: Indices, is_determined: Mask) -> Indices:
    m, n, count = bounds.m, bounds.n, sides.size
    owner, entries = entries_of(bounds.weights, sides % m)
    weights, terms = bounds.weights.data[entries], (bounds.weights.indices[entries] + n * (sides >= m)[owner]) % (2 * n)
    caps, needs, gains = bounds.caps[terms], bounds.needs[sides], weights * bounds.gains[terms]
    shares = weights * caps
    surplus, sizes = np.bincount(owner, shares, count) - needs, np.bincount(owner, abs(shares), count) + abs(needs)
    side_gains = np.bincount(owner, gains, count)
    if (short := (surplus < -SHARE * sizes).nonzero()[0]).size:
        conflicts = short[bounds.is_conflict(sides[short], -surplus[short], sizes[short], side_gains[short])]
        if conflicts.size:
            raise Conflict(int(sides[conflicts[0]]))

    # What the others leave to each term.
    is_main = abs(shares) >= DOMINANT * sizes[owner]
    minor, is_alone = np.where(is_main, 0, shares), is_main & (np.bincount(owner, is_main, count) == 1)[owner]
    rest = np.where(is_alone, (np.bincount(owner, minor, count) - needs)[owner], surplus[owner] - minor)
    opposite = (terms + n) % (2 * n)
    old, new = bounds.caps[opposite], rest / weights
    found = ((new < old) & (old > -caps) & (abs(new) < MOST_CAP)).nonzero()[0]
    if not found.size:
        return found
    sizes = np.where(is_alone, (np.bincount(owner, abs(minor), count) + abs(needs))[owner], sizes[owner])[found]
    owner, opposite, weights, old, caps = owner[found], opposite[found], weights[found], old[found], caps[found]
    noise, floor = SHARE * sizes / weights, FLOOR * bounds.units[sides[owner] % m] / weights
    new = _safe(new[found], -caps, bounds.gains[terms[found]] == 0, noise, floor)
    gains = np.minimum((1 + side_gains[owner] - gains[found]) / weights, MOST_GAIN)
    reach = np.maximum(gains, 1)
    is_near = (new + caps <= NEAR * np.minimum(old + caps, reach)) | (abs(new) <= NEAR * np.minimum(abs(old), reach))
    is_first = is_determined[owner] & (bounds.gains[opposite] == 0)
    found = ((new < old) & (is_near | is_first)).nonzero()[0]

    np.minimum.at(bounds.caps, opposite[found], new[found])
    found = found[bounds.caps[opposite[found]] == new[found]]
    found = np.sort(found[np.unique(opposite[found], return_index=True)[1]])  # one side for each cap
    bounds.gains[opposite[found]] = gains[found]
    bounds.steps.append((opposite[found], new[found], sides[owner[found]]))
    return opposite[found]


def _safe(caps: Vector, least: Vector, is_given: Mask, noise: Vector, floor: Vector) -> Vector:
    """Caps whose own rounding cannot grow along a chain. `least` is where each meets the opposite bound.

    A cap within rounding of zero, of a number with few digits, or of a `least` that the LP gives, is taken to be that.
    Any other is rounded up, and to `least` if it falls short of that. The first two may cross a derived `least`, which
    can be all that a chain has left of a real conflict at its other end.
    """
    short = caps.astype(np.float32).astype(float)
    safe = np.where(abs(short - caps) <= noise, short, np.maximum(caps + noise, least))
    safe[(caps <= noise) & (caps >= -noise - floor)] = 0
    return np.where(is_given & (np.minimum(caps - noise, safe) <= least), least, safe)
