"""The named sets in a section of an MPS file: several right-hand sides, say, of which the first is the model's."""

from collections.abc import Hashable, Iterable

from .draft import Draft, LineError, quoted


class Sets:
    """Notes which entries each set gives, to tell alternatives from the parts of one model."""

    def __init__(self, section: str) -> None:
        self.section = section
        self.current = ""
        self.entries: dict[str, set[Hashable]] = {}
        self.first_lines: dict[str, int] = {}

    def add(self, name: str | None, entries: Iterable[Hashable], line_number: int) -> bool:
        """Returns whether the line belongs to the first set. No name means the same set as before."""
        self.current = name or self.current
        self.entries.setdefault(self.current, set()).update(entries)
        self.first_lines.setdefault(self.current, line_number)
        return self.current == next(iter(self.entries))

    def check(self, draft: Draft) -> None:
        """A set that overlaps the first is an alternative to it. Any other may be one too, or the rest of the model."""
        if not self.entries:
            return
        first, *others = self.entries
        for other in others:
            if self.entries[other].isdisjoint(self.entries[first]):
                raise LineError(
                    self.first_lines[other],
                    f"the {self.section} sets {quoted(first)} and {quoted(other)} give different entries, and some "
                    "solvers read both and others only the first; give them one name, or delete one",
                )
            draft.doubt(
                self.section, f"the first {self.section} set, {quoted(first)}, was read, and not {quoted(other)}"
            )
