"""What the report says about one variable or constraint, or about all columns or all rows."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..basics.arrays import Mask
from ..basics.display import Displayed, Table, View
from ..basics.extras import require
from ..hosts.model import ABSENT
from .partition import Classes


class Entries(Displayed):
    """`partition`, `margin`, `identified_at` and `unique`, each in the shape or index of what was asked for."""

    def __init__(
        self,
        classes: Classes,
        find_unique: Callable[[], Mask],
        name: Callable[[int], str],
        arrange: Callable[[np.ndarray], Any] = np.copy,
    ) -> None:
        self._classes, self._find_unique, self._name, self._arrange = classes, find_unique, name, arrange
        self.partition, self.margin, self.identified_at = map(arrange, classes)

    @cached_property
    def unique(self) -> Any:
        """Whether all optima agree on the value, or for a constraint on the price. The first use solves a few LPs."""
        return self._arrange(self._find_unique())

    def to_dataframe(self) -> Any:
        """A line for each entry."""
        names = [self._name(i) for i in range(self._classes.partition.size)]
        return require("pandas").DataFrame({"name": names, **self._classes._asdict()})

    def _view(self) -> View:
        size = self._classes.partition.size
        lines = ((self._name(i), *(field[i] for field in self._classes)) for i in range(size))
        present = (line for line in lines if line[0] != ABSENT)
        return View(
            "Stage report entries", Table(["name", "partition", "margin", "identified at"], present, total=size)
        )
