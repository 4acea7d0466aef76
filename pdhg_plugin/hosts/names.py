"""The name of one entry, in parts: the variable or constraint that it belongs to, its *block*, and its index there."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_BRACKETS, _PARENTHESES = re.compile(r"\[([^\[\]]*)\]"), re.compile(r"\(([^()]*)\)")
_NOTED = re.compile(r"(\S+(?:, \S+)*) \((.*)\)", re.S)
_LISTED = re.compile(r"constraints\[\d+\]")  # in a pickled LP of CVXPY's, this number is no index
_NUMBERED = re.compile(r"(\D.*?)((?:_\d+)+|\d+)", re.S)
_TUPLE = re.compile(r"([^()]*_\()([^()]*,_[^()]*)\)")  # as PuLP writes one: ship_(1,_3)
_INDEX = re.compile(r"_\(\0(?:,_\0)+\)|[\[(]\0(?:, ?\0)*[\])]|_?\0")  # where \0 stands for a label


class Name(NamedTuple):
    """`level[hydrogen, 12]` has the pattern ("level[", ", ", "]") around the labels ("hydrogen", "12")."""

    pattern: tuple[str, ...]
    labels: tuple[str, ...] = ()
    note: str = ""  # follows in parentheses, such as the text of a constraint that has no name of its own

    def indexed(self, labels: Iterable[str], separator: str = ", ") -> "Name":
        """This name with an index in brackets after it, unless there are no labels."""
        if not (labels := tuple(labels)):
            return self
        pattern = (*self.pattern[:-1], f"{self.pattern[-1]}[", *[separator] * (len(labels) - 1), "]")
        return Name(pattern, self.labels + labels, self.note)

    def extended(self, text: str) -> "Name":
        return Name((*self.pattern[:-1], self.pattern[-1] + text), self.labels, self.note)

    @property
    def short(self) -> str:
        """Without the note."""
        return "".join([text + label for text, label in zip(self.pattern, (*self.labels, ""), strict=True)])

    @property
    def block(self) -> str:
        """Without the index and the note: `site.sold` for `site[a].sold[3]`."""
        return _INDEX.sub("", "\0".join(self.pattern))

    def __str__(self) -> str:
        return f"{self.short} ({self.note})" if self.note else self.short


def parsed(name: str) -> Name:
    """For a name that is only text, as in a file: `ship[a, 3]`, `site[a].sold[3]`, `ship(a,3)`, `ship_1_3` or `x13`."""
    if found := _TUPLE.fullmatch(name):
        parts = found[2].split(",_")
        return Name((found[1], *[",_"] * (len(parts) - 1), ")"), tuple(parts))
    name, note = noted.groups() if (noted := _NOTED.fullmatch(name)) else (name, "")
    start = listed.end() if note and (listed := _LISTED.match(name)) else 0
    indices = list(_BRACKETS.finditer(name, start)) or list(_PARENTHESES.finditer(name, start))
    if not indices:
        return _numbered(name)._replace(note=note)
    pattern, labels, done = [], [], 0
    for index in indices:
        for place, label in enumerate(index[1].split(",")):
            pattern.append(", " if place else name[done : index.start(1)])
            labels.append(label.strip())
        done = index.end(1)
    return Name((*pattern, name[done:]), tuple(labels), note)


def _numbered(name: str) -> Name:
    if not (found := _NUMBERED.fullmatch(name)):
        return Name((name,))
    stem, numbers = found.groups()
    if not numbers.startswith("_"):
        return Name((stem, ""), (numbers,))
    labels = numbers.split("_")[1:]
    return Name((f"{stem}_", *["_"] * (len(labels) - 1), ""), tuple(labels))
