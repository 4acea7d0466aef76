"""The blocks of names that are only text."""

from ..hosts.names import parsed

__all__ = ["parsed"]
