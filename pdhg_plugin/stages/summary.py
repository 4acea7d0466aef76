"""The report on one screen, whatever the size of the model: the answer in plain words, then the paper's terms."""

import numpy as np

from ..basics.display import Table, View, cell, counted, in_words
from ..hosts.model import Model, kind_of
from ..lp.rounding import zero_if_cancelled
from .accuracy import SAFE_MARGIN
from .blocks import Group, grouped, name_of
from .causes import out_of_scale, typical_coefficients
from .run import Run
from .vertex import is_a_blend

_LISTED = 4
_WIDEST = 120  # letters in a cell; a range of dates in one of PyPSA's blocks needs about 90
_SMALL = 10_000  # nonzeros
_LEAST_SHARE = 0.02  # of the wait, for a block to be listed
_SCALE_SHARE = 0.005  # of all coefficients: a few stray ones are no block in the wrong units
_SCALE_SAMPLE = 40  # names: enough to find the first block, as no share or range is quoted
_OUTDATED = "This is an older solve: the model has changed since. Solve it with PDHG again for a report on it as it is."
_PROVED_FOR_LPS = (
    "The objective is quadratic. The classes and the margins are those at its gradient, c + Q x. That Stage I ends "
    "within a bound in R / delta, and that Stage II is then linear, the paper proves only for LPs. Its predicted rate, "
    "sharpness and normalised duality gap are for LPs too, and are not given."
)
_PHASES = {
    "iteration": "PDHG's steps",
    "crossover": "the way to a vertex",
    "polish": "the polish (Newton steps on the tight constraints)",
}


def summary(run: Run, model: Model, groups: list[Group], advice: list[str], outdated: bool) -> View:
    result = run.result
    steps = counted(result.iterations, "step") + (" of the plain algorithm" if run.plain else "")
    return View(
        f"PDHG stage report: {in_words(result.status)} after {steps}",
        _OUTDATED if outdated else None,
        " ".join(filter(None, [_where_the_time_went(run), _stages(run)])),
        _scale(run, model),
        _what_moved(run, model, groups),
        _why_provisional(run),
        _tie(run, model),
        *(f"Advice: {piece}" for piece in advice),
        _counts(run, model),
        _measures(run, model),
        None if result.lp.Q is None else _PROVED_FOR_LPS,
    )


def _where_the_time_went(run: Run) -> str | None:
    total, times = run.seconds, run.times
    phases = sorted((phase for phase in times if times[phase] >= 0.05 * total > 0), key=times.__getitem__, reverse=True)
    if not phases:
        return None
    shares = ", ".join(f"{times[phase] / total:.0%} in {_PHASES.get(phase, phase)}" for phase in phases)
    if phases[0] == "polish" and run.result.iterations:
        caveat = "The polish took the most time, and the stages below count only PDHG's steps."
        return f"{caveat} It all took {total:.3g} s: {shares}."
    return f"It took {total:.3g} s: {shares}."


def _stages(run: Run) -> str:
    total, first, ended_by = run.result.iterations, run.steps_in_stage_one, run.result.ended_by
    if ended_by == "presolve":
        return "Presolve, which simplifies the model before any step, solved it."
    if run.converged and not total and run.result.options.warm:
        how = "The polish alone led from there to the optimum" if ended_by == "polish" else "That was already optimal"
        return f"It began at a warm start. {how}, so there are no stages. To see them, solve without a warm start."
    stage_one = "Stage I, which finds the bounds and constraints that are tight,"
    if run.stage == 1:
        return f"The run ended too early to tell whether {stage_one} was over."
    if not run.converged:
        return (
            f"{stage_one} seems to have ended at step {first:,}, though a longer run may see later changes. "
            f"Stage II, which closes in on the optimum, had taken {counted(total - first, 'step')} since."
        )
    about = "" if run.plain or not first else "approximately "
    text = f"{stage_one} took {about}{counted(first, 'step')}{f' ({first / total:.0%})' if total else ''}."
    if ended_by == "polish" and first == total:
        return f"{text} The polish ended it, and took the place of Stage II, which closes in on the optimum."
    text += f" Stage II, which closes in on the optimum, took {total - first:,}"
    return text + (", and the polish ended it." if ended_by == "polish" else ".")


def _scale(run: Run, model: Model) -> str | None:
    lp = run.result.lp
    means, counts = typical_coefficients(lp)
    weights = out_of_scale(means, counts)
    if not weights.any() or counts[weights > 0].sum() < _SCALE_SHARE * lp.A.nnz:
        return None
    block, entry = grouped(weights, model, _SCALE_SAMPLE)[0]
    name, size = name_of(model, entry), f"{np.exp(means[entry]):.1g}"
    example = f", as in {cell(name.short)}" if name.labels else ""
    remark = "" if run.result.options.scaling == "none" else " The solver rescales them, but check the units."
    return f"Out of scale: the {block.kind} {cell(block.name)} has coefficients of about {size}{example}.{remark}"


def _what_moved(run: Run, model: Model, groups: list[Group]) -> Table:
    """No cause is claimed: to fix these at their optimal values seldom saves more than to fix others."""
    lines = (
        (block.where, block.kind, f"{block.share:.0%}".rjust(5), f"{name_of(model, entry).short} {_ending(run, entry)}")
        for block, entry in groups
        if block.share >= _LEAST_SHARE or block is groups[0].block
    )
    measure = "What settled last" if run.plain else "What kept moving (a constraint by its price)"
    caption = f"{measure}, which need not be what cost the time:"
    return Table(["where", "kind", "share", "most of all"], lines, caption, limit=_LISTED, width=_WIDEST)


def _ending(run: Run, entry: int) -> str:
    """How an entry ended, in the user's units."""
    label, is_column = run.partition[entry], entry < run.x.size
    slack, price = run.slacks[entry], run.prices[entry]
    if label == "U":
        return "(undecided)"
    if label in ("B2", "F"):
        return "(on its bound)" if is_column else "(tight, no price)"
    if run.standing.price[entry] or label == "E":
        return f"({'reduced cost' if is_column else 'price'} {price + 0.0:.3g})"
    if not is_column:
        return f"(slack {slack:.3g})"
    if slack < np.inf:
        return f"({slack:.3g} from its bound)"
    return f"(value {zero_if_cancelled(run.x[entry], np.median(abs(run.x))):.3g})"


def _why_provisional(run: Run) -> str | None:
    if not run.converged:
        undecided = ", and B2 also holds what is undecided" if run.plain else ""
        return f"Provisional: the run did not converge, so the classes are those of its best point{undecided}."
    if not run.too_close_to_call:
        return None
    if run.plain:
        return (
            f"Provisional: the least margins are within {SAFE_MARGIN} times the accuracy reached ({run.eps:.2g}), so "
            "they may be noise, and B2 may hold smaller ones. A tighter tolerance tells them apart."
        )
    return f"Provisional: at this tolerance, {run.undecided:,} of the classes below cannot be told yet."


def _tie(run: Run, model: Model) -> str | None:
    if not is_a_blend(run, model.helpers["columns"][: run.x.size]):
        return None
    if run.result.lp.Q is not None:
        return "Several solutions tie, and this one is a blend of them."
    if run.has_vertex:
        return "Several solutions tie. This report describes PDHG's blend of them, not the vertex that you were given."
    if run.result.options.vertex:
        return "Several solutions tie, and this one is a blend of them: the search for a vertex did not finish."
    return "Several solutions tie, and this one is a blend of them. For one that is no blend, pass vertex=True."


def _counts(run: Run, model: Model) -> Table:
    meanings = [
        ("N", "N", "N", "a variable held on a bound by its cost, or a constraint with slack"),
        ("B1", "B1", "B1", "a variable between its bounds, or a constraint with a price"),
        ("B2", "B2", "B2", "degenerate: on its bound, with nothing to hold it there"),
        ("U", "U", "U", "undecided: its slack and its price are within its own error"),
        ("F, E", "F", "E", "a fixed variable, or an equality"),
    ]
    columns, rows = np.split(run.partition, [run.x.size])
    columns = np.r_[columns, np.full(model.fixed.values.size, "F")]
    lines = [
        (label, np.count_nonzero(columns == column), np.count_nonzero(rows == row), meaning)
        for label, column, row, meaning in meanings
    ]
    helpers = "the parts of expressions are counted too; " if model.helpers["constraints"].any() else ""
    caption = f"How each entry ended ({helpers}a constraint that became a variable's bound is not counted again):"
    return Table(["class", "variables", "constraints", "meaning"], (line for line in lines if any(line[1:3])), caption)


def _measures(run: Run, model: Model) -> Table | str:
    """They need the paper's scaling, which on a large LP can cost a tenth of a run of the default algorithm."""
    if not run.plain and run.result.lp.A.nnz > _SMALL:
        return (
            "The paper's measures are computed on request: report.delta (the least margin in N and B1), "
            "report.R (the size of the solution) and report.kkt (the error in the conditions for an optimum)."
        )
    lines = [
        ("delta (least margin)", "none" if run.delta is None else f"{run.delta:.6g}", _least_margin(run, model)),
        ("R", f"{run.R:.6g}", "the size of the solution; Stage I grows with R / delta"),
        ("KKT residual", f"{run.kkt:.2g}", "how far the point misses the conditions for an optimum"),
    ]
    rates = {"observed": run.rate_observed, "predicted": run.rate_predicted} if run.stage == 2 else {}
    for kind, rate in rates.items():
        if rate is not None and 0 < rate < 1:
            meaning = f"the residual's factor per step in Stage II: a digit in {-1 / np.log10(rate):,.0f} steps"
            if kind == "predicted":
                rough = "; only an estimate, as B2 is not empty" if (run.partition == "B2").any() else ""
                meaning = f"the same, from the tight constraints{rough}"
            lines.append((f"rate, {kind}", f"{rate:.8g}", meaning))
    return Table(None, lines, f"The paper's measures, on the scaled {kind_of(run.result.lp)}:")


def _least_margin(run: Run, model: Model) -> str:
    meaning = "the closest call between tight and not tight"
    if run.delta is None:
        return meaning
    return f"{meaning}: {cell(name_of(model, int(np.argmax(run.entries.margin == run.delta))).short)}"
