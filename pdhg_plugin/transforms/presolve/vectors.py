"""Whole-array operations on groups and on intervals."""

import numpy as np

from ...basics.arrays import Indices, Mask, Vector
from ...basics.sparse import clip
from ...lp.residuals import recession_cone
from ...lp.rounding import SHARE

ROUNDING = SHARE  # a sum below this share of its terms is zero


def sums(group: Indices, terms: Vector, count: int) -> Vector:
    """The sum of the terms in each of `count` groups."""
    return np.bincount(group, terms, count) if group.size else np.zeros(count)


def ranges(starts: Indices, lengths: Indices) -> tuple[Indices, Indices]:
    """The ranges from each start, end to end: the range that each item belongs to, and the item."""
    owner = np.arange(starts.size).repeat(lengths)
    items = (starts - lengths.cumsum() + lengths)[owner]
    items += np.arange(owner.size)
    return owner, items


def marked(items: Indices, count: int) -> Mask:
    mask = np.zeros(count, bool)
    mask[items] = True
    return mask


def one_each(groups: Indices, count: int) -> Mask:
    """Marks one item of each group. The groups are numbered below `count`."""
    items, chosen = np.arange(groups.size), np.empty(count, np.intp)
    chosen[groups] = items
    return chosen[groups] == items


def scrambled(count: int) -> Vector:
    """Numbers in [0, 1) that look random, and are the same in every run."""
    bits = np.arange(1, count + 1, dtype=np.uint64)
    bits *= np.uint64(0x9E3779B97F4A7C15)
    bits ^= bits >> np.uint64(29)
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits >>= np.uint64(11)
    return bits.view(np.int64) * 2.0**-53


def zeroed(values: Vector, noise: Vector) -> Vector:
    """The values, with zero for those that are no larger than their noise."""
    return np.where(abs(values) <= noise, 0.0, values)


def confined(values: Vector, lower: Vector, upper: Vector, ray: bool) -> Vector:
    """The nearest point of a box or, for a ray, the nearest direction that never leaves it."""
    return clip(values, *recession_cone(lower, upper)) if ray else clip(values, lower, upper)


def multiplied(lower: Vector, upper: Vector, factor: Vector) -> tuple[Vector, Vector]:
    """The ends of intervals after multiplying by a factor of either sign."""
    one, other = lower * factor, upper * factor
    return np.minimum(one, other), np.maximum(one, other)


def divided(lower: Vector, upper: Vector, divisor: Vector) -> tuple[Vector, Vector]:
    """The same after dividing, which is exact more often than multiplying by the inverse."""
    one, other = lower / divisor, upper / divisor
    return np.minimum(one, other), np.maximum(one, other)
