"""Traces the variables and constraints that CVXPY adds, its *helpers*, to the user's expressions.

CVXPY keeps no record of them. So its first reductions are run once more, and watched. It numbers objects as it makes
them, so the helpers of that second run come in the same order as those of the first.
"""

import copy
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any, NamedTuple, TypeVar

from cvxpy import Variable
from cvxpy.error import ParameterError
from cvxpy.lin_ops.lin_utils import get_id
from cvxpy.reductions.chain import Chain
from cvxpy.reductions.dcp2cone.dcp2cone import Dcp2Cone

from .replacements import Replacements
from .texts import atom_text, helper_suffix, variable_name

_HIDING = RLock()  # problems in different threads may share variables

_Value = TypeVar("_Value")


class Origin(NamedTuple):
    expression: str  # its text, which is numbered if several have the same
    place: int  # among that expression's helper variables, or among its helper constraints
    suffix: str  # what a helper variable is, unless it is the expression's value


def origins(helpers: list[Any], problem: Any, reductions: list[Any]) -> dict[int, Origin]:
    """By id, for those of a cone program's variables and constraints that an atom of `problem` gave rise to."""
    try:
        canonical, first_ids, atoms = despite_values(problem, lambda: _watched(problem, reductions))
    except ParameterError:  # one has lost its value since the solve
        return {}
    items = [*canonical.variables(), *canonical.constraints]
    again = sorted((item for item in items if item.size and first_ids and item.id > first_ids[0]), key=_id)
    known = set(map(_id, items))  # such as the user's constraints inside an indicator
    first = sorted((item for item in helpers if item.size and item.id not in known), key=_id)
    if [_form(item) for item in first[: len(again)]] != [_form(item) for item in again]:
        return {}

    texts, found = _distinct([atom_text(atom) for atom in atoms]), {}
    places: Counter[tuple[int, bool]] = Counter()
    for item, twin in zip(first, again, strict=False):
        atom = bisect_right(first_ids, twin.id) - 1
        place = places[atom, isinstance(item, Variable)]
        found[item.id] = Origin(texts[atom], place, helper_suffix(atoms[atom], place))
        places[atom, isinstance(item, Variable)] += 1
    return found


def despite_values(problem: Any, compile_: Callable[[], _Value]) -> _Value:
    """CVXPY 1.9 can fail on cvar and sum_largest once variables have values. It then gets a second try without."""
    try:
        return compile_()
    except (TypeError, ValueError, IndexError):
        with _values_hidden(problem.variables()):
            return compile_()


def _watched(problem: Any, reductions: list[Any]) -> tuple[Any, list[int], list[Any]]:
    """The problem without its atoms; for each atom that needed helpers, an id just below theirs; and those atoms."""
    place = [isinstance(reduction, Dcp2Cone) for reduction in reductions].index(True)
    problem = _prepared(problem, reductions[:place])
    watcher, first_ids, atoms = copy.copy(reductions[place]), [], []
    canonicalize = watcher.canonicalize_expr

    def watch(expression: Any, *arguments: Any, **keywords: Any) -> Any:
        first_id = get_id()
        canonical, constraints = canonicalize(expression, *arguments, **keywords)
        if constraints:
            first_ids.append(first_id)
            atoms.append(expression)
        return canonical, constraints

    watcher.canonicalize_expr = watch
    return watcher.apply(problem)[0], first_ids, atoms


def _prepared(problem: Any, reductions: list[Any]) -> Any:
    """As the reductions before the atoms' leave it. The two parts of a complex variable get the user's name."""
    chain = Chain(reductions=[type(reduction)() for reduction in reductions])  # the old ones remember their run
    prepared, inverse_data = chain.apply(problem)
    replacements, by_id = Replacements(chain, inverse_data), {each.id: each for each in prepared.variables()}
    for variable in problem.variables():
        for part, new_id in replacements.of(variable):
            if part and by_id.get(new_id, variable) is not variable:
                by_id[new_id].label = f"{part}({variable_name(variable)})"
    return prepared


def _distinct(texts: list[str]) -> list[str]:
    counts, seen, distinct = Counter(texts), Counter[str](), []
    for text in texts:
        seen[text] += 1
        distinct.append(f"{text}#{seen[text]}" if counts[text] > 1 else text)
    return distinct


def _id(item: Any) -> int:
    return item.id


def _form(item: Any) -> tuple[bool, int]:
    return isinstance(item, Variable), item.size


@contextmanager
def _values_hidden(variables: list[Any]) -> Iterator[None]:
    with _HIDING:
        values = [variable._value for variable in variables]  # the public setter validates, and may project
        try:
            for variable in variables:
                variable._value = None
            yield
        finally:
            for variable, value in zip(variables, values, strict=True):
                variable._value = value
