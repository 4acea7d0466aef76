"""Edits of the user's model that Ctrl-C must not leave half done."""

from collections.abc import Callable


def complete(edit: Callable[[], None]) -> None:
    """Make the edit, which must be safe to repeat. If it is cut short, finish it before passing the cause on."""
    try:
        edit()
    except (KeyboardInterrupt, MemoryError):
        edit()
        raise
