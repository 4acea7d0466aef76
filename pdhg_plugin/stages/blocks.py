"""Gathers a weight on every entry into the modeller's own variables, constraints and expressions."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Indices, Vector
from ..hosts.model import Kind, Model
from ..hosts.names import Name
from ..hosts.selections import ANY, OR, TO, in_order, is_number, selection

# Naming every entry of a large model takes longer than solving it. So many give each share to within 1 or 2%.
_SAMPLE = 200
_MOST_OF = 0.8  # a description covers this share of what it describes
_LABELS_LISTED = 2
_FRINGE, _FAINT = 0.3, 0.25  # shares of a range's length, and of its labels' mean weight


class Block(NamedTuple):
    """A part of the model, with its share of some total."""

    name: str  # such as "level"
    kind: str  # "variable", "constraint", or "expression" for what a host added for one
    share: float
    where: str  # the entries that hold most of that share, such as "level[hydrogen, 310 to 355]"


class Group(NamedTuple):
    block: Block
    heaviest: int  # entry


def place_of(model: Model, entry: int) -> tuple[Kind, int]:
    """Where an entry is in the model as written. Entries count the LP's columns, then its rows."""
    columns = model.lp.c.size
    return ("columns", int(entry)) if entry < columns else ("constraints", int(model.bound_rows.rows[entry - columns]))


def name_of(model: Model, entry: int) -> Name:
    return model.name(*place_of(model, entry))


def kind_of(model: Model, entry: int) -> str:
    kind, index = place_of(model, entry)
    if model.helpers[kind][index]:
        return "expression"
    return "variable" if kind == "columns" else "constraint"


def grouped(weights: Vector, model: Model, sample: int = _SAMPLE) -> list[Group]:
    """From the largest share down."""
    members: dict[tuple[str, tuple[str, ...]], list[tuple[int, Name, float]]] = defaultdict(list)
    for entry, share in zip(*(part.tolist() for part in _sample(weights, sample)), strict=True):
        name, kind = name_of(model, entry), kind_of(model, entry)
        members[kind, name.pattern].append((entry, name._replace(note="") if kind == "expression" else name, share))
    groups = []
    for (kind, _), found in members.items():
        entries, names, shares = zip(*found, strict=True)
        block = Block(names[0].block, kind, sum(shares), _described(names, shares))
        groups.append(Group(block, max(entries, key=weights.__getitem__)))
    return sorted(groups, key=lambda group: -group.block.share)


def totals(labels: Sequence[str], weights: Sequence[float]) -> dict[str, float]:
    """The weight of each distinct label, from the heaviest down."""
    found: dict[str, float] = defaultdict(float)
    for label, weight in zip(labels, weights, strict=True):
        found[label] += weight
    return dict(sorted(found.items(), key=lambda item: -item[1]))


def _sample(weights: Vector, size: int) -> tuple[Indices, Vector]:
    """Entries, with the share of the whole that each stands for. They lie at even steps of the cumulative weight."""
    entries = np.flatnonzero(weights > 0)
    shares = weights[entries] / weights[entries].sum()
    if entries.size <= size:
        return entries, shares
    # A random place in each step, or the sample could keep time with an index, and see only one of its labels.
    marks = (np.arange(size) + np.random.default_rng(0).random(size)) / size
    places, counts = np.unique(np.searchsorted(shares.cumsum()[:-1], marks), return_counts=True)
    return entries[places], counts / size


def _described(names: Sequence[Name], weights: Sequence[float]) -> str:
    """Where in one block most of the weight lies."""
    axes = zip(*(name.labels for name in names), strict=True)
    return str(selection(names[0], [_most_of(totals(labels, weights)) for labels in axes]))


def _most_of(weight_of: dict[str, float]) -> str:
    needed, heaviest = _MOST_OF * sum(weight_of.values()), list(weight_of)
    for count in range(1, _LABELS_LISTED + 1):
        if sum(weight_of[label] for label in heaviest[:count]) >= needed:
            return OR.join(in_order(heaviest[:count]) or heaviest[:count])
    if (labels := in_order(heaviest)) is None:
        return ANY

    # The shortest run of labels that holds the needed weight.
    places = [float(label) for label in labels] if is_number(labels[0]) else range(len(labels))
    runs, first, held = [], 0, 0.0
    for last, label in enumerate(labels):
        held += weight_of[label]
        while held - weight_of[labels[first]] >= needed:
            held, first = held - weight_of[labels[first]], first + 1
        if held >= needed:
            runs.append((places[last] - places[first], first, last))
    length, first, last = min(runs)

    # It grows over a fringe of labels that are not faint, so that an even stretch is given whole.
    low, high = places[first] - _FRINGE * length, places[last] + _FRINGE * length
    least = _FAINT * needed / (last - first + 1)
    kept = [k for k, label in enumerate(labels) if low <= places[k] <= high and weight_of[label] >= least]
    return labels[min(first, kept[0])] + TO + labels[max(last, kept[-1])]
