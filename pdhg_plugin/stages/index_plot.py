"""Draws which entries of one variable or constraint kept moving, along the modeller's own index."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..basics.arrays import Vector
from ..basics.display import cell
from ..hosts.names import Name
from ..hosts.selections import ANY, in_order, is_number, selection
from .blocks import totals
from .plots import labelled_axes, nothing_to_draw, with_legend
from .run import Run

_MOST_POINTS, _MOST_LINES, _TICKS = 1000, 3, 4
_LEAST_BARS, _MOST_BARS = 4, 15  # room is left for the first, so that a lone bar does not fill the frame
_MEASURE = "share of what kept moving"

Members = list[tuple[Name, float]]  # each with its share


def draw(run: Run, members: Members, ax: Any) -> Any:
    if not members:
        return nothing_to_draw(labelled_axes(ax, run, "index", _MEASURE), "nothing kept moving")

    # The longest index that has an order is the one to draw along. Entries of several blocks have none in common.
    is_one_block = len({name.pattern for name, _ in members}) == 1
    axes = zip(*(name.labels for name, _ in members), strict=True) if is_one_block else ()
    indices = [in_order(list(set(labels))) or [] for labels in axes]
    along = max(range(len(indices)), key=lambda axis: len(indices[axis]), default=None)
    if along is None or len(indices[along]) <= _MOST_BARS:
        return _bars(labelled_axes(ax, run, _MEASURE, ""), members)
    return _lines(labelled_axes(ax, run, f"the index marked {ANY}", _MEASURE), members, along, indices[along])


def _bars(ax: Any, members: Members) -> Any:
    heaviest = list(totals([name.short for name, _ in members], [share for _, share in members]).items())[:_MOST_BARS]
    names, shares = zip(*(member for member in heaviest if member[1] >= heaviest[0][1] / 1000), strict=True)
    ax.barh(range(len(names)), shares, height=0.6, color="tab:orange")
    ax.set_yticks(range(len(names)), list(map(cell, names)), parse_math=False, usetex=False)
    ax.set_ylim(max(len(names), _LEAST_BARS) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(_percent)
    return ax


def _lines(ax: Any, members: Members, along: int, labels: list[str]) -> Any:
    """A line for each of the heaviest values of the other indices, and one for the rest. Long indices are binned."""
    width = -(-len(labels) // _MOST_POINTS)
    place_of, labels = {label: place // width for place, label in enumerate(labels)}, labels[::width]
    members = [member for member in members if member[1] > 0]
    series = [selection(name, (*name.labels[:along], ANY, *name.labels[along + 1 :])).short for name, _ in members]
    heaviest = list(totals(series, [share for _, share in members]))[:_MOST_LINES]
    lines: dict[str, Vector] = defaultdict(lambda: np.zeros(len(labels)))
    for title, (name, share) in zip(series, members, strict=True):
        lines[title if title in heaviest else "the others together"][place_of[name.labels[along]]] += share

    are_numbers = is_number(labels[0])
    places = np.array(labels, float) if are_numbers else np.arange(len(labels))
    for title in sorted(lines, key=lambda title: heaviest.index(title) if title in heaviest else _MOST_LINES):
        style = {} if title in heaviest else {"color": "0.7", "zorder": 1}
        # Without the space, the legend would leave out a name that starts with an underscore.
        ax.plot(places, lines[title], drawstyle="steps-mid", linewidth=1.2, label=f" {cell(title)}", **style)
    if are_numbers:
        ax.locator_params(axis="x", integer=bool((places == places.round()).all()), steps=[1, 2, 5, 10])
    else:
        ticks = np.linspace(0, len(labels) - 1, _TICKS).round().astype(int)
        ax.set_xticks(ticks, [labels[tick].replace(" ", "\n") for tick in ticks], fontsize="small")
    ax.yaxis.set_major_formatter(_percent)
    return with_legend(ax)


def _percent(share: float, _: object) -> str:
    return f"{100 * share:.3g}%"
