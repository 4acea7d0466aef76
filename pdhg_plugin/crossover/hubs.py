"""Keeps directions from queueing at hubs: the few entries, such as a shared capacity, that very many of them move.

Only one push a round can be blocked by a hub. But any basis of the directions' span will do, so within small groups
they are combined until most leave the hubs alone. Those are then pushed side by side, in all groups at once.
"""

import numpy as np

from ..basics.clock import Clock
from .elimination import Elimination
from .rounds import Entries

_LEAST_VISITORS, _LEAST_SHARE = 64, 0.03  # of the directions, for an entry to count as a hub
_GROUP_SIZES = (4, 12, 36)  # a group must have more directions than the rank of its part in the hubs
_LEAST_GROUPS = 40  # with fewer, the rounds would still be slower than dense pushes
_LEAST_FREED = 0.4  # the share of the directions that must be rid of the hubs
_LEAST_PIVOT = 1e-10


def around_hubs(directions: Entries, clock: Clock) -> Entries:
    """Directions with the same span, of which fewer move the hubs, or else the same ones."""
    count = directions.shape[0]
    is_hub = np.bincount(directions.columns) >= max(_LEAST_VISITORS, _LEAST_SHARE * count)
    visits, visitors, hubs = directions.where(is_hub[directions.columns]).compact()
    if not hubs.size:
        return directions
    # Directions that move the same hubs should share a group, and so are sorted by a signature of those.
    signature = np.bincount(visits.rows, np.random.default_rng(0).random(hubs.size)[visits.columns])
    place = np.argsort(np.argsort(signature, kind="stable"))
    for size in _GROUP_SIZES:
        if size * _LEAST_GROUPS > visitors.size:
            break
        copies = place[visits.rows] // size * hubs.size + visits.columns  # each group has its own copy of each hub
        by_group = Entries(visits.rows, copies, visits.values, (visitors.size, int(copies.max()) + 1))
        found = Elimination(by_group.matrix(), _LEAST_PIVOT, clock).rows
        if found.spare.size >= _LEAST_FREED * visitors.size:
            freed, combinations = visitors[found.spare], Entries.of(found.null_space())
            places = freed[combinations.rows], visitors[combinations.columns]
            mixing = Entries(*places, combinations.values, (count, count))
            unchanged = directions.where(~np.isin(directions.rows, freed, kind="table"))
            return Entries.of(mixing.matrix() @ directions.matrix() + unchanged.matrix())
    return directions
