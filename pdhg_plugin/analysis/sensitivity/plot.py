"""Ranges as bars around their present values."""

import math
from typing import Any, NamedTuple

from ...basics.display import cell
from ...basics.extras import require

_COLOURS = ("tab:blue", "tab:orange")
_LETTER = 0.08  # inches
_LINEAR = 0.1  # the scale is linear up to this share of the present value, and logarithmic beyond
_MOST_DECADES = 3  # of that logarithmic part
_BEYOND, _MARGIN = 2, 6  # times the end of the scale: where an arrow ends, and the frame


class Bar(NamedTuple):
    name: str
    lowest: float
    present: float
    highest: float
    degenerate: bool

    @property
    def lengths(self) -> list[float]:
        """To the left and to the right, as shares of the present value. Any change of a 0 is an endless share."""
        widths = self.present - self.lowest, self.highest - self.present
        return [width / abs(self.present) if self.present else math.inf if width else 0.0 for width in widths]


def draw(groups: dict[str, list[Bar]], ax: Any) -> Any:
    """Entries differ in their units, so the scale is relative, and each bar carries its own numbers."""
    groups = {caption: bars for caption, bars in groups.items() if bars}
    height = sum(len(bars) + 1 for bars in groups.values())
    if ax is None:
        longest = max((len(cell(bar.name)) for bars in groups.values() for bar in bars), default=0)
        size = 7 + _LETTER * longest, 1.3 + 0.36 * height
        _, ax = require("matplotlib.pyplot").subplots(figsize=size, layout="constrained")
    lengths = [length for bars in groups.values() for bar in bars for length in bar.lengths if length < math.inf]
    decades = min(math.ceil(math.log10(max([*lengths, 10 * _LINEAR]) / _LINEAR)), _MOST_DECADES)
    marks = [_LINEAR * 10**decade for decade in range(decades + 1)]
    names, level = {}, 0
    for (caption, bars), colour in zip(groups.items(), _COLOURS, strict=False):
        ax.text(0, level, caption, color=colour, fontweight="bold", ha="center", va="center")
        for bar in bars:
            level += 1
            names[level] = cell(bar.name)
            _draw_bar(ax, bar, level, colour, marks[-1])
        level += 1
    ax.set_yticks(list(names), list(names.values()), parse_math=False, usetex=False)
    ax.set_xscale("symlog", linthresh=_LINEAR, linscale=0.6)
    ticks = [*(-mark for mark in reversed(marks)), 0, *marks]
    ax.set_xticks(ticks, [f"{tick:+,.0%}" if tick else "0" for tick in ticks], fontsize="small")
    ax.set_xticks([], minor=True)
    ax.grid(axis="x", color="0.92")
    ax.set(xlim=(-_MARGIN * marks[-1], _MARGIN * marks[-1]), ylim=(height - 0.4, -0.6))
    key = "change from the present value (dot);  arrow: no limit, or one off the scale"
    if any(bar.degenerate for bars in groups.values() for bar in bars):
        key += "\nhollow and dotted: degenerate, so the true range may be wider"
    ax.set_xlabel(key)
    return ax


def _draw_bar(ax: Any, bar: Bar, level: int, colour: str, scale_end: float) -> None:
    for way, length, end in zip((-1, 1), bar.lengths, (bar.lowest, bar.highest), strict=True):
        is_off_scale = length > scale_end
        tip = way * (_BEYOND * scale_end if is_off_scale else length)
        ax.plot([0, tip], [level, level], ":" if bar.degenerate else "-", color=colour, linewidth=2.5)
        ax.plot(tip, level, ("<" if way < 0 else ">") if is_off_scale else "|", color=colour, markersize=8)
        if math.isfinite(end):
            outward, inward = ("left", "right")[::way]
            place = {"xytext": (0, 7), "ha": inward} if is_off_scale else {"xytext": (6 * way, 0), "ha": outward}
            ax.annotate(cell(end), (tip, level), textcoords="offset points", va="center", fontsize=8, **place)
    ax.plot(0, level, "o", color="0.15", markersize=5, markerfacecolor="white" if bar.degenerate else "0.15")
    above = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
    ax.annotate(cell(bar.present), (0, level), fontsize=7, color="0.3", **above)
