"""What an import has done, as it is counted and listed while it runs."""

from collections import Counter
from dataclasses import dataclass, field

from core.editing.imports.locations import Problem

COUNTS = ("created", "updated", "unchanged", "skipped", "failed")

_MOST_LISTED = 10_000


@dataclass(slots=True)
class ImportReport:
    counts: Counter[str] = field(default_factory=Counter)
    """The number of records with each outcome in `COUNTS`."""
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    """Remarks on records that were loaded anyway."""
    collections: list[str] = field(default_factory=list)
    in_copyright: int = 0
    """Books with a download that is lent to signed-in patrons, because nothing shows that it is free."""
    unreadable: int = 0
    """Files that could not be read to their end."""
    imports: list[int] = field(default_factory=list)
    """The id of each file's import."""

    @property
    def read(self) -> int:
        return self.counts.total()

    @property
    def succeeded(self) -> bool:
        return not self.counts["failed"] and not self.unreadable

    def note(self, problem: Problem) -> None:
        """List a problem or a warning, unless its list is full. Trouble with a whole file is always listed."""
        among = self.warnings if problem.kind == "warning" else self.problems
        if len(among) < _MOST_LISTED or not problem.position:
            among.append(problem)

    def include(self, other: "ImportReport") -> None:
        self.counts.update(other.counts)
        for problem in other.problems + other.warnings:
            self.note(problem)
        self.collections += [name for name in other.collections if name not in self.collections]
        self.in_copyright += other.in_copyright
        self.unreadable += other.unreadable
        self.imports += other.imports
