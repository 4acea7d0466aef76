"""Acts on a module once the user has imported it, so that we need not import it ourselves."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

from wrapt import register_post_import_hook


def after_import(name: str, action: Callable[[ModuleType], Any]) -> None:
    """Call `action` with the module of this name: now, if it is imported already, or else when it is."""
    register_post_import_hook(action, name)
