"""The stage report: a run's two stages, put back on the user's own variables and constraints."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics.arrays import Vector
from ..basics.display import Displayed, View, cell
from ..basics.extras import require
from ..hosts.left_sides import left_sides
from ..hosts.model import ABSENT, KINDS, Kind, Location, Model, picked
from ..hosts.registry import solved_model_of
from ..lp import inputs
from ..lp.status import Status
from . import as_written, index_plot, plots
from .advice import advice_for
from .blocks import Block, Group, grouped, name_of, place_of
from .causes import delays
from .duality_gap import normalised_duality_gap
from .entries import Entries
from .partition import Classes
from .run import Run, slacks_of
from .summary import summary
from .ties import Face, Ties

if TYPE_CHECKING:
    from .sharpness import Sharpness

_NO_OPTIMUM = (Status.INFEASIBLE, Status.UNBOUNDED, Status.INFEASIBLE_OR_UNBOUNDED)


def diagnose(target: Any) -> Report:
    """Report on the last PDHG solve of a CVXPY or PuLP problem, a Pyomo or linopy model, or on a `Result`."""
    model = solved_model_of(target)
    result = model.result
    assert result is not None
    if result.status in _NO_OPTIMUM:
        raise ValueError(f"the run ended as {result.status}, so it has no stages; pdhg_plugin.explain() says why")
    if result.x is None or result.y is None:
        raise ValueError(f"the run ended as {result.status} without a point, so it has no stages. {result.message}")
    return Report(model)


class Report(Displayed):
    """Stage I finds which bounds and rows are active at the optimum; Stage II converges linearly on those.

    Margins, `delta` and `R` are measured on the whole LP under the paper's scaling, or unscaled if the run was.
    `report[variable]` and `report[constraint]` give the entries of one object; in a bare LP, use its name.
    """

    identification_iteration: int  # the end of Stage I
    stage: int  # the stage reached, 1 or 2
    provisional: bool  # a longer or tighter run might change the partition
    outdated: bool  # the model has been changed since the solve

    def __init__(self, model: Model) -> None:
        assert model.result is not None
        self.outdated = model.has_changed
        with np.errstate(all="ignore"):  # the point may be the last of a run that overflowed
            self._model, self._run = model, Run(model.result)
            self.identification_iteration = self._run.identification_iteration
            self.stage, self.provisional = self._run.stage, self._run.provisional

    @property
    def delta(self) -> float | None:
        """The least margin in N and B1; None if no margin there is finite."""
        return self._run.delta

    @property
    def R(self) -> float:
        """2 |z0 - z*| + 2 |z*| + 1, for the start z0 and the end z*."""
        return self._run.R

    @property
    def kkt(self) -> float:
        """The paper's absolute KKT residual at the run's point."""
        return self._run.kkt

    @property
    def rate_observed(self) -> float | None:
        """The factor on the KKT residual per step, late in Stage II. None if the run has too little of that stage."""
        return self._run.rate_observed if self.stage == 2 else None

    @property
    def rate_predicted(self) -> float | None:
        """The same factor from the active matrix. None unless the run was plain and that matrix fits a dense SVD."""
        return self._run.rate_predicted

    @property
    def held_up_by(self) -> list[Block]:
        """The parts of the model that kept moving, from the largest share down. They need not have cost the time."""
        return [group.block for group in self._groups]

    @property
    def advice(self) -> list[str]:
        """What to change for a shorter run. Empty if nothing is known to help."""
        return advice_for(self._run)

    @cached_property
    def columns(self) -> Entries:
        return self._entries(Location("columns", np.arange(self._run.x.size)))

    @cached_property
    def rows(self) -> Entries:
        return self._entries(Location("constraints", self._model.bound_rows.rows))

    def __getitem__(self, item: Any) -> Entries:
        return self._entries(self._model.locate(item))

    __iter__ = None  # or Python would try report[0], report[1], ...

    def range(self, item: Any) -> tuple[Any, Any]:
        """The lowest and highest value of a variable, or price of a constraint, over all optima.

        Each entry is taken alone, and each that is not unique costs up to two solves. A masked or an unused entry
        gets NaN.
        """
        kind, indices, arrange = self._model.locate(item)
        present, ends = indices[indices >= 0], np.full((2, indices.size), math.nan)
        if kind == "columns":
            ends[:, indices >= 0] = self._ties.value_range(present)
        else:
            ends[:, indices >= 0] = np.sort(self._ties.price_range(present) * self._model.signs[present], axis=0) + 0.0
        return arrange(ends[0]), arrange(ends[1])

    def duality_gap(self, radius: float = 1.0) -> float:
        """The normalised duality gap at the run's point, over a ball of this radius in the scaled LP."""
        self._require_lp("the normalised duality gap")
        if not inputs.number("radius", radius) > 0:
            raise ValueError(f"radius must be positive, not {radius!r}")
        return normalised_duality_gap(self._run.point, float(radius))

    def sharpness(self) -> Sharpness:
        """Bounds on alpha_L1 and alpha_L2, and what Theorems 2 and 3 make of them. Dense work, for small LPs only."""
        from .sharpness import sharpness_of  # it loads scipy.optimize, which takes longer than a report

        self._require_lp("sharpness")
        return sharpness_of(self._run)

    def to_dataframe(self, unique: bool = False) -> Any:
        """A line for each variable, then for each constraint. `unique=True` adds those flags, by solving a few LPs."""
        model, run, written = self._model, self._run, self._model.written
        (constraints, columns), x = written.shape, model.values(run.x)
        values, prices = np.r_[x, left_sides(model, x, written.A @ x)] + 0.0, model.prices(run.x, run.y)
        of_fixed = (written.c - written.A.T @ (model.signs * prices))[run.x.size :]
        data: dict[str, Any] = {"kind": ["column"] * columns + ["row"] * constraints}
        data["name"] = [*map(model.column_name, range(columns)), *map(model.constraint_name, range(constraints))]
        for field in Classes._fields:
            data[field] = np.concatenate([getattr(self._classes[kind], field) for kind in KINDS])
        data["value"] = values
        data["slack"] = np.r_[run.slacks[: run.x.size], slacks_of(written, values)[run.x.size :]]
        data["price"] = np.r_[run.result.reduced_costs, np.where(model.fixed.is_nonlinear, np.nan, of_fixed), prices]
        if unique:
            data["unique"] = np.concatenate([self._face(kind).unique for kind in KINDS])
        return require("pandas").DataFrame(data)

    def plot_held_up(self, ax: Any = None, name: Any = None) -> Any:
        """Draw the shares of the first of `held_up_by` along its own index, or of `name`, which may be any key."""
        groups = [
            group for group in self._groups if name is None or (isinstance(name, str) and name == group.block.name)
        ]
        if groups or name is None:
            return index_plot.draw(self._run, self._members_of(groups[0]) if groups else [], ax)
        known = ", ".join(cell(block.name) for block in self.held_up_by[:10]) or "nothing"
        try:
            members = self._members(self._model.locate(name))
        except KeyError as error:
            raise KeyError(f"{error.args[0]}; these kept moving: {known}") from None
        if not any(share for _, share in members):
            raise KeyError(f"{cell(name)} has no share in what kept moving; these do: {known}")
        return index_plot.draw(self._run, members, ax)

    def plot_residual(self, ax: Any = None) -> Any:
        """Draw the KKT residual with its stages and, for a plain run, the predicted slope. Returns the Axes."""
        return plots.residual(self._run, ax)

    def plot_identification(self, ax: Any = None) -> Any:
        """Draw how many members of N and B1 were still to be identified at each iteration. Returns the Axes."""
        return plots.identification(self._run, ax)

    def plot_margins(self, ax: Any = None) -> Any:
        """Draw the margins from the least up, and name the least. Returns the Axes."""
        return plots.margins(self._run, partial(name_of, self._model), ax)

    def _require_lp(self, measure: str) -> None:
        if self._model.lp.Q is not None:
            raise ValueError(f"the paper defines {measure} for LPs only, and this objective is quadratic")

    def _view(self) -> View:
        return summary(self._run, self._model, self._groups, self.advice, self.outdated)

    def _entries(self, location: Location) -> Entries:
        kind, indices, arrange = location
        name = self._model.column_name if kind == "columns" else self._model.constraint_name
        parts = zip(self._classes[kind], as_written.CONSTANT, strict=True)
        return Entries(
            Classes(*(picked(part, indices, absent) for part, absent in parts)),
            lambda: picked(self._face(kind).unique, indices, True),
            lambda place: name(indices[place]) if indices[place] >= 0 else ABSENT,
            arrange,
        )

    def _members(self, location: Location) -> index_plot.Members:
        model, (kind, indices, _) = self._model, location
        shares = np.zeros(model.count(kind))
        of_columns, of_rows = np.split(self._delays, [self._run.x.size])
        if kind == "columns":
            shares[: of_columns.size] = of_columns
        else:
            shares[model.bound_rows.rows] = of_rows
        return [(model.name(kind, index), float(shares[index])) for index in indices[indices >= 0].tolist()]

    def _members_of(self, group: Group) -> index_plot.Members:
        """An expression has both columns and rows. To name every entry is slow, so the host is asked first."""
        model, (kind, _) = self._model, place_of(self._model, group.heaviest)
        if group.block.kind == "expression":
            candidates = [Location(side, np.flatnonzero(model.helpers[side])) for side in KINDS]
        elif (found := model.find(group.block.name)) and found.kind == kind:
            candidates = [found]
        else:
            candidates = [Location(kind, np.arange(model.count(kind)))]
        pattern = name_of(model, group.heaviest).pattern
        return [member for part in candidates for member in self._members(part) if member[0].pattern == pattern]

    def _face(self, kind: Kind) -> Face:
        return self._ties.values if kind == "columns" else self._ties.prices

    @cached_property
    def _delays(self) -> Vector:
        with np.errstate(all="ignore"):
            return delays(self._run)

    @cached_property
    def _groups(self) -> list[Group]:
        return grouped(self._delays, self._model)

    @cached_property
    def _classes(self) -> dict[Kind, Classes]:
        run, model = self._run, self._model
        with np.errstate(all="ignore"):
            return {
                "columns": as_written.of_variables(run, model),
                "constraints": as_written.of_constraints(run, model),
            }

    @cached_property
    def _ties(self) -> Ties:
        """On the constraints as written, where two that give the same bound share its price."""
        run, model = self._run, self._model
        prices = model.signs * model.prices(run.x, run.y)
        return Ties(model.written, model.values(run.x), prices, run.result.options.time_limit)
