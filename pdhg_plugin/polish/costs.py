"""What the polish's linear algebra costs, in the unit of `kernels.costs`."""

from ..kernels.costs import product
from ..pdhg.saddle import Saddle

UNINTERRUPTED = 1e9  # the most for one call that cannot be interrupted, so that time limits and Ctrl-C hold


def assembly(lines: float, entries: float) -> float:
    """Building and factorising the sparse normal equations of so many rows, columns and entries, fill apart."""
    return 150_000 + 160 * lines + 90 * entries


def fill(size: int, factor_entries: float) -> float:
    """What the entries of sparse factors add to that."""
    return 10 * factor_entries + factor_entries**2 / (3 * size + 1)


def full_factors(size: int) -> float:
    """Sparse factors that fill in entirely."""
    return size**3 / 5


def ordering(size: int, entries: float) -> float:
    return 300_000 + 200 * size + 200 * entries


def counting_fill(entries: float) -> float:
    """Eliminating on the pattern alone, in Python."""
    return 400 * entries


def sparse_solve(size: int, factor_entries: float, quick: bool) -> float:
    return 5000 + (10 if quick else 25) * size + factor_entries


def dense_factors(rows: int, columns: int, tight_rows: int, entries: float) -> float:
    """See `linear.dense`. BLAS does about 25 multiplications in one unit."""
    eliminating = rows * columns**2 if tight_rows < rows else 0
    return (
        60_000
        + 10 * entries
        + rows * columns
        + 3 * tight_rows**2
        + (eliminating + tight_rows**2 * (columns + tight_rows / 2)) / 25
    )


def dense_solve(rows: int, columns: int, tight_rows: int) -> float:
    return 3000 + tight_rows**2 / 4 + (20_000 + rows * columns / 2 if tight_rows < rows else 0)


def newton_solve(saddle: Saddle) -> float:
    """A rough price of one of the polish's solves, with its share of the factorisations, before any is made."""
    rows, sparse_entries = saddle.lp.shape[0], saddle.matrix.rest.nnz
    usual = 200_000 + 300 * rows + 30 * sparse_entries + 40 * (product(saddle) - sparse_entries)
    return usual * min(1 + rows / 50_000, 3)  # in a large LP, too many columns change at a time for updates


def slack_form(nonzeros: float) -> float:
    return 150_000 + 20 * nonzeros


def newton_direction(nonzeros: float, columns: float) -> float:
    """All of one of Newton's iterations but its solve: the products and the line search."""
    return 60_000 + 2 * nonzeros + 12 * columns


def woodbury(rows: int, updates: int, changed: int) -> float:
    """Correcting a solve for the columns that changed since the factorisation."""
    return updates * rows / 3 + changed**3 / 10 + (40_000 if changed else 0)
