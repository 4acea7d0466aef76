"""The objects that CVXPY puts in the place of the user's, such as two real variables for a complex one."""

from collections.abc import Iterator
from typing import Any


class Replacements:
    def __init__(self, chain: Any, inverse_data: list[Any]) -> None:
        pairs = (pair for step in inverse_data for pair in getattr(step, "real2imag", {}).items())
        self._ids = {old: [old, imaginary] for old, imaginary in pairs}
        if hasattr(chain, "compose_var_id_map"):
            self._ids |= chain.compose_var_id_map()

    def of(self, item: Any) -> Iterator[tuple[str, int]]:
        """Each part of a variable or a constraint, with the id that stands for it."""
        ids = self._ids.get(item.id, [item.id])
        return zip(parts_of(item), ids[-1:] if item.is_imag() else ids, strict=False)


def parts_of(item: Any) -> tuple[str, ...]:
    return ("imag",) if item.is_imag() else ("real", "imag") if item.is_complex() else ("",)
