"""A linopy model as the report and the tools see it."""

import sys
from abc import abstractmethod
from functools import partial
from typing import Any

import linopy
import numpy as np
from linopy.constraints import ConstraintBase
from linopy.variables import ScalarVariable
from xarray import DataArray

from pdhg_plugin import Result
from pdhg_plugin.hosts import BoundRows, Kind, Location, Model, is_same

from .layout import Layout
from .lowering import lowered
from .solver import NAME, PDHG


class LinopyLookup(Model):
    """What a user may ask for, of a model or of a snapshot of one."""

    def find(self, item: Any) -> Location | None:
        """A variable or a constraint: whole, a selection, or by its name. Values get its coordinates."""
        if isinstance(item, str):
            return self._called(item)
        if isinstance(item, ScalarVariable):
            return self._scalar(item)
        if isinstance(item, linopy.Variable):
            return self._array("columns", item)
        if isinstance(item, ConstraintBase):
            return self._array("constraints", item)
        raise KeyError(f"expected a linopy variable or constraint, or a name, not {type(item).__name__}")

    @abstractmethod
    def _called(self, name: str) -> Location | None: ...

    @abstractmethod
    def _scalar(self, item: ScalarVariable) -> Location: ...

    @abstractmethod
    def _array(self, kind: Kind, item: Any) -> Location | None: ...


class LinopyModel(LinopyLookup):
    def __init__(
        self, model: linopy.Model, bound_rows: BoundRows, layout: Layout, result: Result | None = None
    ) -> None:
        super().__init__(bound_rows, result)
        self.model, self.layout = model, layout

    @property
    def has_changed(self) -> bool:
        try:
            return not is_same(self.bound_rows.written, lowered(self.model)[0].written)
        except ValueError:  # it is now a model that we refuse
            return True

    def _called(self, name: str) -> Location | None:
        whole = self.model.variables.data.get(name, self.model.constraints.data.get(name))
        return None if whole is None else self.find(whole)

    def _scalar(self, item: ScalarVariable) -> Location:
        if item.model is not self.model or item.label >= self.layout.columns.label_count:
            raise KeyError("the variable is not in this model, or was added after its solve")
        return Location("columns", self.layout.columns.indices(np.array([item.label])), np.ndarray.item)

    def _array(self, kind: Kind, item: Any) -> Location:
        numbering = getattr(self.layout, kind)
        block = numbering.blocks.get(item.name) if item.model is self.model else None
        labels = item.labels.values.ravel()
        unmasked = labels[labels != -1]
        if block is None or not ((block.first <= unmasked) & (unmasked < block.end)).all():
            raise KeyError(f"{item.name!r} is not in this model, or was added after its solve")
        return Location(kind, numbering.indices(labels), partial(shaped_like, item.labels.rename(item.name)))


def model_of(target: Any) -> LinopyModel:
    model = _linopy_model(target)
    return LinopyModel(model, *lowered(model))


def solved_model_of(target: Any) -> Model:
    model = _linopy_model(target)
    solved = model.solver.solved if isinstance(model.solver, PDHG) else None
    if solved is None:
        causes = {None: "has not been solved, or is a copy", NAME: "raised an error in its last solve"}
        cause = causes.get(model.solver_name, f"was last solved by {model.solver_name}")
        raise ValueError(f'this model {cause}: call model.solve("{NAME}") first')
    return LinopyModel(model, solved.bound_rows, solved.layout, solved.result)


def _linopy_model(target: Any) -> linopy.Model:
    """A PyPSA network stands for the model that it built last."""
    if isinstance(target, linopy.Model):
        return target
    pypsa = sys.modules.get("pypsa")
    if pypsa is None or not isinstance(target, pypsa.Network):
        raise TypeError(f"expected a linopy Model or a PyPSA Network, not {type(target).__name__}")
    if target.model is None:
        raise ValueError("this network has no model yet: call its optimize() or optimize.create_model() first")
    return target.model


def shaped_like(labels: DataArray, values: np.ndarray) -> DataArray:
    return DataArray(values.reshape(labels.shape), labels.coords, labels.dims, labels.name)
