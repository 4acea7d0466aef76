"""A basis with its values and reduced costs."""

import numpy as np

from ..basics.arrays import Indices, Mask, Vector
from ..basics.clock import Clock
from ..basics.sparse import magnitudes, product, transpose, transposed_product, with_values
from .elimination import Elimination
from .factors import MOST_UPDATES, Factors
from .standard_form import StandardForm

_REPAIR_PIVOT = 1e-7
_ROUNDING = 4e-16  # of a sum, as a share of its terms


class Vertex:
    """The entries `basic` of z follow from the others, which rest on a bound, or at zero if they have none.

    `d` holds the reduced costs. The simplex method may shift `cost`, `lower` and `upper` for a while.
    """

    def __init__(self, form: StandardForm, basic: Indices, near: Vector, clock: Clock) -> None:
        """Each nonbasic entry takes the bound that is nearer to its value in `near`."""
        self.form, self.basic, self.z, self.clock = form, np.unique(basic), near.copy(), clock
        if self.basic.size != form.slacks.size:  # rounding can make two pushes end at the same entry
            self.basic = self._made_regular()
        self._factorise(False)
        self.unshift()

    def unshift(self) -> None:
        """Go back to the LP's own costs and bounds."""
        self.cost, self.lower, self.upper = self.form.cost.copy(), self.form.lower.copy(), self.form.upper.copy()
        self._recompute()

    @property
    def nonbasic(self) -> Mask:
        mask = np.ones(self.z.size, bool)
        mask[self.basic] = False
        return mask

    def column(self, entry: int) -> Vector:
        """A column of the tableau: how much each basic value falls as `entry` rises by 1."""
        KT, dense = self.form.KT, np.zeros(self.basic.size)
        span = slice(KT.indptr[entry], KT.indptr[entry + 1])
        dense[KT.indices[span]] = KT.data[span]
        return self.factors.solve(dense)

    def row(self, place: int) -> Vector:
        """A row of the tableau: how much the basic value at `place` falls as each nonbasic entry rises by 1."""
        unit = np.zeros(self.basic.size)
        unit[place] = 1
        row = product(self.form.KT, self.factors.solve_transposed(unit))
        row[self.basic] = 0
        return row

    def move(self, entry: int, step: float, column: Vector) -> None:
        self.z[self.basic] -= step * column
        self.z[entry] += step

    def exchange(self, place: int, entering: int, column: Vector, row: Vector) -> None:
        """Make `entering` basic in the place of an entry that has reached a bound."""
        price = self.d[entering] / row[entering]
        self.d -= price * row
        self.d[self.basic[place]], self.d[entering] = -price, 0
        self.basic[place] = entering
        self.factors.replace(place, column)
        if self.factors.updates == MOST_UPDATES:
            self.refresh()

    def refresh(self) -> None:
        """Shed the rounding that the updates have gathered."""
        self._factorise(self.factors.is_sparse)
        self._recompute()

    def rounding(self) -> tuple[Vector, Vector]:
        """An estimate of what rounding may have added to each value and to each reduced cost."""
        form, rng = self.form, np.random.default_rng(0)
        sizes = magnitudes(form.KT)
        row_terms = transposed_product(sizes, abs(self.z))
        cost_terms = abs(self.cost) + product(sizes, abs(self.d[form.slacks]))
        of_values, of_costs = np.zeros(self.z.size), cost_terms.copy()
        for chance in rng.standard_normal((2, self.basic.size)):
            of_values[self.basic] += abs(self.factors.solve(chance * row_terms))
            of_costs += abs(product(form.KT, self.factors.solve_transposed(chance * cost_terms[self.basic])))
        return _ROUNDING * of_values, _ROUNDING * of_costs

    def labels(self) -> np.ndarray:
        """A fixed entry is on both its bounds, and is labelled by the one that its reduced cost presses on."""
        at_lower, at_upper = self.z == self.lower, self.z == self.upper
        at_upper &= ~at_lower | (self.d < 0)
        kinds = np.select([~self.nonbasic, at_upper, at_lower], [0, 1, 2], 3)
        return np.array(["basic", "upper", "lower", "free"])[kinds]

    def _factorise(self, was_sparse: bool) -> None:
        self.clock.check()
        try:
            self.factors = Factors(self.form, self.basic, self.clock, was_sparse)
        except RuntimeError:
            self.basic[:] = self._made_regular()
            self.factors = Factors(self.form, self.basic, self.clock, was_sparse)

    def _made_regular(self) -> Indices:
        """A basis of the independent ones among the basic columns, and of slacks for the rows that those leave."""
        found = Elimination(transpose(self.form.KT[self.basic]), _REPAIR_PIVOT, self.clock)
        return np.concatenate([self.basic[found.columns.has_pivot], self.form.slacks[found.rows.spare]])

    def _recompute(self) -> None:
        """Solve for z and d, with a step of iterative refinement in extended precision where the machine has it."""
        basic, KT = self.basic, self.form.KT
        nearer = np.where(self.z - self.lower <= self.upper - self.z, self.lower, self.upper)
        self.z = z = np.where(np.isfinite(nearer), nearer, 0.0)
        z[basic] = 0
        z[basic] = -self.factors.solve(transposed_product(KT, z))
        y = self.factors.solve_transposed(self.cost[basic])

        precise = with_values(KT, KT.data.astype(np.longdouble))
        z[basic] -= self.factors.solve((precise.T @ z).astype(float))
        y += self.factors.solve_transposed((self.cost - precise @ y)[basic].astype(float))
        self.d = self.cost - product(KT, y)
        self.d[basic] = 0
