"""What a model's last solve already shows, so that a tool need not find it again."""

from typing import Any

from ..hosts.model import Model
from ..hosts.registry import solved_model_of
from ..hosts.revision import is_same
from ..lp.problem import LinearProgram
from ..lp.result import Result


def last_result(target: Any, model: Model) -> Result | None:
    """What PDHG last found for `target`, unless that has changed since. `model` is `target` as it is now."""
    if isinstance(target, LinearProgram | Result):
        return model.result
    try:
        last = solved_model_of(target).result
    except ValueError:  # it has not been solved, or not by PDHG
        return None
    return last if last and is_same(last.lp, model.lp) else None
