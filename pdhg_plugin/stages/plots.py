"""The report's pictures of the stages. Each draws a bounded number of points, however large the LP or the run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..basics.arrays import Indices
from ..basics.display import cell
from ..basics.extras import require
from ..hosts.model import kind_of
from ..hosts.names import Name
from .run import Run

_MOST_POINTS = 600
_NAMED = 3
_LEGEND_WIDTH = 0.95  # of the axes
_POLISH_WIDTH = 0.2  # of the steps
_COLOURS = {"N": "tab:blue", "B1": "tab:orange"}
_MEANINGS = {"N": "N: held on a bound, or with slack", "B1": "B1: between bounds, or with a price"}


def residual(run: Run, ax: Any) -> Any:
    treated = "scaled" if run.plain else "presolved and scaled"
    ax = labelled_axes(ax, run, "iteration", f"KKT residual ({treated} {kind_of(run.result.lp)})")
    records = [record for record in run.result.history if np.isfinite(record.kkt)]
    iterations, kkt = np.array([(r.iteration, r.kkt) for r in records], dtype=float).reshape(-1, 2).T
    if not (kkt > 0).any():
        return nothing_to_draw(ax, "no residual: the run needed no steps")
    kkt = np.where(kkt > 0, kkt, np.finfo(float).eps * kkt[kkt > 0].min())  # an exact finish, on a log scale
    change, end = run.steps_in_stage_one, run.result.iterations
    is_polish = np.array([record.event == "polish" for record in records])
    if change > 0:
        ax.axvspan(
            0,
            change,
            color="tab:orange",
            alpha=0.15,
            linewidth=0,
            label="Stage I" if run.stage == 2 else "perhaps still Stage I",
        )
    if 0 < change == end and run.result.ended_by == "polish":
        # The polish took the place of Stage II. It takes no steps of PDHG, so its points get a band of their own.
        last = is_polish & (iterations == end)
        iterations[last] = np.linspace(end, (1 + _POLISH_WIDTH) * end, last.sum() + 2)[1:-1]
        ax.axvspan(end, (1 + _POLISH_WIDTH) * end, color="tab:blue", alpha=0.1, linewidth=0, label="Stage II")
        ax.xaxis.set_major_formatter(lambda step, _: f"{step:.0f}" if step <= end else "")
    ax.semilogy(iterations, kkt, color="0.15", linewidth=1, marker="." if kkt.size < 40 else "")
    if is_polish.any():
        ax.plot(iterations[is_polish], kkt[is_polish], "v", color="tab:green", label="polish")
    if change < end:
        ax.axvspan(change, end, color="tab:blue", alpha=0.1, linewidth=0, label="Stage II")
        if run.rate_predicted is not None:
            ax.set_ylim(ax.get_ylim())  # a start that misses the slowest mode leaves the line far from the curve
            ends, first = np.array([change, end]), np.interp(change, iterations, kkt)
            line = first * run.rate_predicted ** (ends - change)
            ax.plot(ends, np.maximum(line, 1e-300), "--", color="tab:red", label="predicted slope")
    return with_legend(ax)


def identification(run: Run, ax: Any) -> Any:
    ax = labelled_axes(
        ax, run, "iteration" if run.plain else "iteration (as seen at the checks)", "entries not yet identified"
    )
    entries, end = run.entries, max(run.result.iterations, 1)
    for label, colour in _COLOURS.items():
        times = np.sort(entries.identified_at[entries.partition == label])
        if times.size:
            shown = np.unique(np.r_[0, times[::-1][_thinned(times.size)], end])
            waiting = times.size - np.searchsorted(times, shown, side="right")
            ax.step(shown, waiting, where="post", color=colour, label=f"{_MEANINGS[label]} ({times.size:,})")
    if not entries.decided.any():
        return nothing_to_draw(ax, "N and B1 are empty")
    if run.stage == 2:
        ax.axvline(run.identification_iteration, ymax=0.8, color="0.3", linestyle=":", label="end of Stage I")
    ax.set_yscale("symlog", linthresh=1, linscale=0.4)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set_ylim(-0.1, 2 * max(int(np.count_nonzero(entries.identified_at)), 1))
    return with_legend(ax)


def margins(run: Run, name: Callable[[int], Name], ax: Any) -> Any:
    ax = labelled_axes(ax, run, "rank, from the least margin", "margin")
    if run.delta is None:
        return nothing_to_draw(ax, "no finite margin in N or B1")
    ranks = _thinned(run.by_margin.size)
    shown = run.by_margin[ranks]
    for label, colour in _COLOURS.items():
        if (members := run.entries.partition[shown] == label).any():
            ax.loglog(ranks[members] + 1, run.entries.margin[shown[members]], ".", color=colour, label=_MEANINGS[label])
    for rank, entry in enumerate(run.by_margin[:_NAMED], start=1):
        label = f"{rank}: {cell(name(entry).short)}"
        ax.loglog(rank, run.entries.margin[entry], "o", color="0.2", fillstyle="none", label=label)
    ax.axhline(
        run.delta, color="tab:red", linestyle="--", linewidth=1, label=f"delta, the least margin: {run.delta:.3g}"
    )
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_formatter("{x:,.0f}" if run.by_margin.size < 10 else "")
    return with_legend(ax)


def _thinned(size: int) -> Indices:
    """Positions from 0 to size - 1: all of the first ones, then evenly spaced on a log scale."""
    if size <= _MOST_POINTS:
        return np.arange(size)
    return np.unique(np.geomspace(1, size, _MOST_POINTS).round().astype(int)) - 1


def labelled_axes(ax: Any, run: Run, xlabel: str, ylabel: str) -> Any:
    if ax is None:
        _, ax = require("matplotlib.pyplot").subplots(layout="constrained")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if xlabel.startswith("iteration"):
        ax.locator_params(axis="x", nbins=5, integer=True)
    if not run.converged:
        ax.set_xlabel(f"{xlabel} (the run did not converge)")
    return ax


def nothing_to_draw(ax: Any, reason: str) -> Any:
    ax.text(0.5, 0.5, reason, ha="center", transform=ax.transAxes)
    return ax


def with_legend(ax: Any) -> Any:
    """The legend gets a band of its own at the top, where it covers no line."""
    if not (labels := ax.get_legend_handles_labels()[1]):
        return ax
    room = _LEGEND_WIDTH * ax.get_window_extent().width
    for across in range(len(labels), 0, -1):
        legend = _legend(ax, across, "small")
        if legend.get_window_extent().width <= room:
            break
    else:
        legend = _legend(ax, 1, legend.get_texts()[0].get_fontsize() * room / legend.get_window_extent().width)
    band = min(0.04 + 1.2 * legend.get_window_extent().height / ax.get_window_extent().height, 0.5)
    scale, (bottom, top) = ax.yaxis.get_transform(), ax.get_ylim()
    low, high = scale.transform(np.array([bottom, ax.dataLim.y1]))
    ax.set_ylim(bottom, max(top, scale.inverted().transform(np.array([low + (high - low) / (1 - band)]))[0]))
    return ax


def _legend(ax: Any, across: int, size: str | float) -> Any:
    legend = ax.legend(loc="upper center", ncols=across, fontsize=size, framealpha=1, columnspacing=1)
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)  # names stay text
    return legend
