"""A scenario of a sweep, which outlives its linopy model. Objects go by name, so those of a copy serve too."""

from functools import partial
from typing import Any

import linopy
import numpy as np
from linopy.variables import ScalarVariable
from xarray import DataArray

from pdhg_plugin.hosts import Indices, Kind, Location, Memory

from .model import LinopyLookup, LinopyModel, model_of, shaped_like


class Snapshot(LinopyLookup):
    def __init__(self, model: LinopyModel) -> None:
        super().__init__(model.bound_rows)
        self._layout = model.layout
        self._labels: dict[tuple[Kind, str], DataArray] = {
            (kind, name): item.labels.rename(name)
            for kind in ("columns", "constraints")
            for name, item in _items(model.model, kind).items()
        }

    def _called(self, name: str) -> Location | None:
        return self._whole("columns", name) or self._whole("constraints", name)

    def _whole(self, kind: Kind, name: str) -> Location | None:
        if (labels := self._labels.get((kind, name))) is None:
            return None
        return Location(kind, getattr(self._layout, kind).indices(labels.values.ravel()), partial(shaped_like, labels))

    def _scalar(self, item: ScalarVariable) -> Location:
        indices = np.array([item.label])
        if item.label != -1:
            name = item.model.variables.get_name_by_label(int(item.label))
            indices = self._selected("columns", item.model.variables[name], indices)
        return Location("columns", indices, np.ndarray.item)

    def _array(self, kind: Kind, item: Any) -> Location | None:
        whole = _items(item.model, kind).get(item.name)  # None if it has been removed since
        if whole is None or item.labels.equals(whole.labels):
            return self._whole(kind, self._known(kind, item.name))
        indices = self._selected(kind, whole, item.labels.values.ravel())
        return Location(kind, indices, partial(shaped_like, item.labels.rename(item.name)))

    def _known(self, kind: Kind, name: str) -> str:
        if (kind, name) not in self._labels:
            raise KeyError(f"{name!r} is not in this scenario")
        return name

    def _selected(self, kind: Kind, whole: Any, labels: Indices) -> Indices:
        """Where some entries of `whole` are in this scenario, which may have given them other labels."""
        own, offsets = self._labels[kind, self._known(kind, whole.name)], labels - whole.range[0]
        is_masked = labels == -1
        is_of_whole = (is_masked | ((offsets >= 0) & (offsets < whole.labels.size))).all()
        is_alike = own.dims == whole.labels.dims and all(
            own.get_index(dimension).equals(whole.labels.get_index(dimension)) for dimension in own.dims
        )
        if not (is_of_whole and is_alike):
            raise KeyError(f"{whole.name!r} has other coordinates in this scenario: ask for all of it, and then select")
        own_labels = np.append(own.values, -1)[np.where(is_masked, -1, offsets)]
        return getattr(self._layout, kind).indices(own_labels)


def snapshot_of(target: Any, memory: Memory) -> Snapshot:
    return Snapshot(model_of(target))


def _items(model: linopy.Model, kind: Kind) -> dict[str, Any]:
    return model.variables.data if kind == "columns" else model.constraints.data
