"""What it costs to move each bound and each constraint, from the user's `keep` and `weights`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set, ValuesView
from typing import Any, NamedTuple

import numpy as np

from ...basics.arrays import Indices, Vector
from ...basics.display import cell
from ...hosts.model import Location, Model

_SIDES = (">=", "<=")
_NAMED = 3


class Weights(NamedTuple):
    """For each column of the model as written, and then each constraint. What may not move has an infinite one."""

    lower: Vector  # of moving the lower side down
    upper: Vector  # of moving the upper side up
    remark: str = ""  # on those that were asked for in vain


def side_weights(model: Model, keep: Any, weights: Mapping[Any, Any] | None) -> Weights:
    if not isinstance(weights, Mapping | None):
        raise TypeError(f"weights must map constraints or variables to numbers, not be a {type(weights).__name__}")
    lp, columns = model.written, model.count("columns")
    default = np.concatenate([np.full(columns, np.inf), np.where(model.helpers["constraints"], np.inf, 1.0)])
    found = {side: default.copy() for side in _SIDES}
    for item, weight in [*(weights or {}).items(), *((item, np.inf) for item in _several(keep))]:
        location = model.locate(item, prefer="constraints")
        entries = location.indices + (columns if location.kind == "constraints" else 0)
        for side, of_side in _by_side(weight).items():
            values = _per_entry(of_side, location, item)
            given = (location.indices >= 0) & ~np.isnan(values)
            found[side][entries[given]] = values[given]

    stays = (np.r_[lp.lower, lp.row_lower] == np.inf) | (np.r_[lp.upper, lp.row_upper] == -np.inf)
    stuck = _stuck(model, np.minimum(*found.values()))
    stays[stuck] = True
    return Weights(np.where(stays, np.inf, found[">="]), np.where(stays, np.inf, found["<="]), _remark(model, stuck))


def _stuck(model: Model, weights: Vector) -> Indices:
    """The fixed variables that have a weight, but cannot move."""
    fixed = np.arange(model.lp.c.size, model.count("columns"))
    least, most = model.domain
    return fixed[np.isfinite(weights[fixed]) & ((least == most)[fixed] | model.fixed.is_nonlinear)]


def _remark(model: Model, stuck: Indices) -> str:
    if not stuck.size:
        return ""
    names = ", ".join(cell(model.column_name(column)) for column in stuck[:_NAMED]) + ", ..." * (stuck.size > _NAMED)
    return f"A weight cannot move a fixed variable that is discrete, has no room or is in a nonlinear term: {names}."


def _by_side(weight: Any) -> Mapping[str, Any]:
    is_by_side = (
        isinstance(weight, Mapping) and weight and all(isinstance(key, str) and key in _SIDES for key in weight)
    )
    return weight if is_by_side else dict.fromkeys(_SIDES, weight)


def _several(keep: Any) -> list[Any]:
    """From one constraint or from collections of them, though a name or an indexed constraint is iterable too."""
    if keep is None:
        return []
    if hasattr(type(keep), "tolist"):  # NumPy's and pandas'; a slice of Pyomo's seems to have any attribute
        keep = keep.tolist()
    if isinstance(keep, str) or not isinstance(keep, Sequence | Set | ValuesView | Iterator):
        return [keep]
    return [item for part in keep for item in _several(part)]


def _per_entry(weight: Any, location: Location, item: Any) -> Vector:
    """From one number, an array in the item's shape, or a mapping from its index. NaN where none is given."""
    name = item if isinstance(item, str) else str(item)
    places = location.arrange(np.arange(location.indices.size))
    try:
        if isinstance(places, Mapping) and hasattr(weight, "iloc"):  # pandas' labels need not be in Pyomo's order
            weight = (weight.stack() if weight.ndim == 2 else weight).to_dict()
        if isinstance(weight, Mapping):
            chosen, values = np.array([places[index] for index in weight], int), np.array([*weight.values()], float)
        elif hasattr(places, "coords") and (hasattr(weight, "coords") or hasattr(weight, "to_xarray")):
            chosen, values = _by_coordinates(weight, places)
        elif np.ndim(weight) == 0:
            chosen, values = np.arange(location.indices.size), np.asarray(weight, float)
        else:
            chosen = np.array([*places.values()], int) if isinstance(places, Mapping) else np.asarray(places)
            values = np.broadcast_to(np.asarray(weight, float), chosen.shape)
    except (TypeError, ValueError, LookupError):
        raise ValueError(
            f"the weight of {name} must be a number, or one for each of its entries, by their index"
        ) from None
    if not (values >= 0).all():
        fault = "negative" if (values < 0).any() else "not a number"
        raise ValueError(f"the weight of {name} is {fault}: a weight must be 0 or more")
    spread = np.full(location.indices.size, np.nan)
    spread[chosen] = values
    return spread


def _by_coordinates(weight: Any, places: Any) -> tuple[Indices, Vector]:
    """linopy's entries have labels, and so have xarray's and pandas' weights, in an order of their own."""
    weight = weight if hasattr(weight, "coords") else weight.to_xarray()
    if weight.dims == ("index",) and places.ndim == 1:  # pandas' word for labels that have no name
        weight = weight.rename(index=places.dims[0])
    places = places.sel({dimension: weight[dimension].values for dimension in weight.dims})
    return places.values, np.asarray(weight.broadcast_like(places).transpose(*places.dims), float)
