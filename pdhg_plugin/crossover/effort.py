"""Which of crossover's ways is the cheapest, and how much memory it may take.

The times are in nanoseconds, as measured on one core. Only their ratios matter, and those only roughly.
"""

_ROUND, _ROUND_PER_NONZERO = 400_000, 120
_DENSE_PER_ENTRY, _DENSE_PER_FLOP = 20, 0.1
_ONE_DENSE_PUSH, _DENSE_PUSH_PER_ENTRY = 40_000, 40
_LONG_QUEUE, _SLOW_ROUND = 300, 0.03  # directions, and the share of them that a round pushes
_MANY_PUSHES = 1000
_SAFE_ORDER = 1000  # SuperLU takes under a second for a matrix of this order, even if it fills in wholly
_LITTLE_FILL, _FILL_PER_NONZERO = 200_000, 3
_MOST_DENSE_ENTRIES = 30_000_000  # 240 MB a copy
_MOST_NONZEROS = 30_000_000  # a round needs about 100 bytes for each


def dense_elimination_is_cheaper(shape: tuple[int, int], nonzeros: int, pivots_this_round: int) -> bool:
    entries, pivots = shape[0] * shape[1], min(shape)
    dense = entries * (_DENSE_PER_ENTRY + 2 * _DENSE_PER_FLOP * pivots)
    return entries <= _MOST_DENSE_ENTRIES and dense < _sparse_time(nonzeros, pivots / pivots_this_round)


def dense_pushes_are_cheaper(shape: tuple[int, int], nonzeros: int, pushes_this_round: int) -> bool:
    entries, pushes = shape[0] * shape[1], shape[0]
    dense = pushes * _ONE_DENSE_PUSH + entries * (_DENSE_PUSH_PER_ENTRY + _DENSE_PER_FLOP * pushes)
    return entries <= _MOST_DENSE_ENTRIES and dense < _sparse_time(nonzeros, pushes / pushes_this_round)


def regrouping_may_pay(directions: int, pushes_this_round: int, directions_last_time: float) -> bool:
    """Whether many directions are queueing. Regrouping costs a few rounds, so it waits for progress since the last."""
    return _LONG_QUEUE < directions < 0.7 * directions_last_time and pushes_this_round < _SLOW_ROUND * directions


def thinning_may_pay(columns_inside: int, tight_rows: int) -> bool:
    """Whether there would be many pushes, and several for each row."""
    return columns_inside > 3 * tight_rows + _MANY_PUSHES


def may_fill_in(order: int) -> bool:
    return order > _SAFE_ORDER


def fills_in(nonzeros: int, in_factors: int) -> bool:
    """Whether SuperLU would take much longer than a few passes over the matrix."""
    return in_factors > _LITTLE_FILL + _FILL_PER_NONZERO * nonzeros


def check_size(nonzeros: int) -> None:
    """Give up before the system would end the whole process for want of memory."""
    if nonzeros > _MOST_NONZEROS:
        raise MemoryError


def _sparse_time(nonzeros: int, rounds: float) -> float:
    return rounds * (_ROUND + _ROUND_PER_NONZERO * nonzeros)
