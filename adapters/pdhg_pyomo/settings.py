"""Our options among Pyomo's settings. They come as keywords, in `solver_options`, or as one line of text."""

import shlex
from collections.abc import Collection, Mapping
from typing import Any

from pdhg_plugin.hosts import SPECS, from_text, hint


def as_dict(options: Any) -> dict[str, Any]:
    """Values stay text here. Pyomo's own parser evaluates them as Python before 6.11."""
    if options is None:
        return {}
    if isinstance(options, Mapping):
        return dict(options.items())
    if not isinstance(options, str):
        raise TypeError(f"options must be a dict, or text such as 'tol=1e-6', not {type(options).__name__}")
    words = _words(options)
    if len(words) == 1 and options.lstrip()[0] in "'\"":  # the whole is in quotes
        words = _words(words[0])
    for word in words:
        if "=" not in word:
            raise ValueError(f"options must be written as name=value, not {word!r}")
    return dict(word.split("=", 1) for word in words)


def _words(text: str) -> list[str]:
    """Split at spaces outside quotes. A backslash or a # is an ordinary character, as in a path."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    return list(lexer)


def gathered(keywords: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The keywords that Pyomo's config has `known` names for, with our options moved into `solver_options`."""
    settings = {name: value for name, value in keywords.items() if name in known}
    options = {name: value for name, value in keywords.items() if name not in known}
    for name in options.keys() - SPECS.keys():
        raise ValueError(f"unknown keyword {name!r}; {hint(name, [*known, *SPECS])}")
    return settings | {"solver_options": as_dict(settings.get("solver_options")) | options}


def options_in(settings: Mapping[str, Any]) -> dict[str, Any]:
    """What `settings` asks of the solver. `solver_options` wins over the two options that Pyomo has names for."""
    options = {name: settings[name] for name in ("time_limit", "threads") if settings.get(name) is not None}
    if options.get("threads") == 0:  # Pyomo's way to leave it to the solver
        options["threads"] = None
    options |= settings["solver_options"]
    return {name: from_text(name, value) if isinstance(value, str) else value for name, value in options.items()}
