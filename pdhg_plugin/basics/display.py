"""One description of a display (a title, sentences and short tables), rendered as terminal text or as HTML."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

MAX_ROWS = 10
MAX_CELL = 72
LINE_WIDTH = 100


class Table:
    """The first `limit` of `rows`, which may be lazy. Give `total` to have the rest counted.

    Numbers are set flush right, floats to 6 digits; None is a dash. Without `headings` it is a list of facts,
    which has no heading line and keeps long text whole.
    """

    def __init__(
        self,
        headings: Sequence[str] | None,
        rows: Iterable[Sequence[Any]],
        caption: str = "",
        total: int = 0,
        limit: int = MAX_ROWS,
        width: int = MAX_CELL,
    ) -> None:
        shown = list(islice(rows, limit))
        self.caption = printable(caption)
        self.headings = [cell(heading) for heading in headings or ()]
        self.cells = [[cell(value, not headings, width) for value in row] for row in shown]
        self.numeric = [all(map(_is_number, column)) for column in zip(*shown, strict=True)]
        self.footer = f"... and {total - len(shown):,} more" if total > len(shown) else ""

    def text(self) -> str:
        grid = [self.headings, *self.cells] if self.headings else self.cells
        widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
        pads = [str.rjust if numeric else str.ljust for numeric in self.numeric]
        lines = ["  ".join(pad(text, size) for pad, text, size in zip(pads, row, widths, strict=True)) for row in grid]
        body = [f"  {line}".rstrip() for line in [*lines, self.footer]]
        return "\n".join(filter(None, [_wrapped(self.caption), *body]))

    def html(self) -> str:
        def line(tag: str, row: list[str]) -> str:
            sides = ("right" if numeric else "left" for numeric in self.numeric)
            cells = zip(sides, map(escape, row), strict=True)
            return "".join(f'<{tag} style="text-align:{side};padding:2px 8px">{text}</{tag}>' for side, text in cells)

        head = f"<thead><tr>{line('th', self.headings)}</tr></thead>" if self.headings else ""
        body = "".join(f"<tr>{line('td', row)}</tr>" for row in self.cells)
        table = f'<table style="margin:0 0 8px 0;table-layout:auto">{head}<tbody>{body}</tbody></table>'
        return _paragraph(self.caption) + table + _paragraph(self.footer)


class View:
    """A title, then sentences and tables. Blocks that are None or empty are left out. All of it is plain text."""

    def __init__(self, title: str, *blocks: str | Table | None) -> None:
        self.title = printable(title)
        self.blocks = [block for block in blocks if block and (isinstance(block, str) or block.cells)]

    def __str__(self) -> str:
        blocks = (block.text() if isinstance(block, Table) else _wrapped(printable(block)) for block in self.blocks)
        return "\n\n".join([self.title, *blocks])

    __repr__ = __str__

    def html(self) -> str:
        blocks = (block.html() if isinstance(block, Table) else _paragraph(printable(block)) for block in self.blocks)
        # The classes keep a notebook from typesetting what lies between two dollar signs in names.
        title = f'<p style="margin:4px 0"><strong>{escape(self.title)}</strong></p>'
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{"".join(blocks)}</div>'

    _repr_html_ = html


class Displayed:
    """Gives a class that defines `_view` its text, at `print` and at a prompt, and its HTML in a notebook."""

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self._view())

    def _repr_html_(self) -> str:
        return self._view().html()


def cell(value: Any, whole: bool = False, width: int = MAX_CELL) -> str:
    """A value as it appears in a table. Long text loses its middle, since names often differ only at the end."""
    if value is None:
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return f"{float(value) + 0.0:.{10 if isinstance(value, Precise) else 6}g}"  # the sum turns -0 into 0
    text, half = printable(str(value)), width // 2
    return text if whole or len(text) <= width else f"{text[: half - 3]}...{text[-half:]}"


class Precise(float):
    """A float that a table shows to 10 digits."""


def printable(text: str) -> str:
    """Spell out line breaks and terminal control codes, so that a name cannot rearrange the display."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def in_words(identifier: str) -> str:
    """A status or a verdict, such as `time_limit`, as it reads in a title or a sentence."""
    return identifier.replace("_", " ")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _is_number(value: Any) -> bool:
    return value is None or (isinstance(value, Real) and not isinstance(value, bool))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, LINE_WIDTH, break_long_words=False, break_on_hyphens=False)


def _paragraph(text: str) -> str:
    return f'<p style="margin:4px 0">{escape(text)}</p>' if text else ""
