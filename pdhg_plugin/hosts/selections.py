"""Names for several entries of a block, such as `level[battery or hydrogen, 310 to 355]` and `ship[*, 3]`."""

import re
from collections.abc import Callable, Sequence
from functools import cache

from .names import Name

ANY, OR, TO = "*", " or ", " to "

_NUMBER, _DATE = re.compile(r"-?\d{1,18}(\.\d+)?"), re.compile(r"\d{4}-\d\d-\d\d[ T\d:.+-]*")


def is_number(label: str) -> bool:
    return bool(_NUMBER.fullmatch(label))


def in_order(labels: Sequence[str]) -> list[str] | None:
    """Numbers or dates from the first to the last; None for labels that have no order."""
    if all(map(_NUMBER.fullmatch, labels)):
        return sorted(labels, key=float)
    return sorted(labels) if all(map(_DATE.fullmatch, labels)) else None


def selection(like: Name, choices: Sequence[str]) -> Name:
    """The entries of this name's block that have the chosen labels."""
    return Name(tuple(", " if text == "," else text for text in like.pattern), tuple(choices), like.note)


def selector(text: str) -> Callable[[Name], bool]:
    """Tells whether an entry is among those that `text` stands for: a block's name, or a selection."""

    @cache
    def choices_for(pattern: tuple[str, ...], note: str) -> tuple[str, ...] | None:
        if text == Name(pattern).block:
            return (ANY,) * (len(pattern) - 1)
        form = "(.*?)".join(", ?" if part in (",", ", ") else re.escape(part) for part in pattern)
        found = re.fullmatch(form, text.removesuffix(f" ({note})"), re.S) if text.startswith(pattern[0]) else None
        return found.groups() if found else None

    def selects(name: Name) -> bool:
        choices = choices_for(name.pattern, name.note)
        return choices is not None and all(map(_is_chosen, name.labels, choices))

    return selects


def _is_chosen(label: str, choice: str) -> bool:
    if choice in (ANY, label) or label in choice.split(OR):
        return True
    first, _, last = choice.partition(TO)
    order = in_order([first, label, last])
    return order is not None and order[1] == label
