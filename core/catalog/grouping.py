"""Which identifiers are one book. The answer never depends on the order in which records came. No I/O."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from core.catalog.dedup import DedupKey, clearly_differ, cluster

MAX_STEPS = 3
LEAST_STRENGTH = 0.5
MAX_EDGES = 100
"""A number that more records than this list is a filler or a whole series' number."""


@dataclass(slots=True)
class DescribedIdentifier:
    """An identifier that has editions."""

    name: tuple[str, str]
    """Its type and value: an order that is the same in every database."""
    dedup_keys: set[DedupKey] = field(default_factory=set)


class EquivalencyEdge(NamedTuple):
    one: int
    other: int
    strength: float
    by_staff: bool


@dataclass(frozen=True, slots=True)
class Grouping:
    books: list[list[int]]
    doubtful: set[int]
    """Identifiers that share a number with a clearly different title, and were not merged with it."""


def group(described: Mapping[int, DescribedIdentifier], edges: Iterable[EquivalencyEdge]) -> Grouping:
    """Sort identifiers into books. Staff's decisions count first, then shared identifiers, then title and author."""
    edges = list(edges)
    books = _Books(described)
    for by_staff in (True, False):
        stated = [edge for edge in edges if edge.by_staff == by_staff]
        books.keep_apart(_denied_pairs(stated, edges, described))
        for one, other in _equivalents([edge for edge in stated if edge.strength > 0], described):
            if by_staff or not books.clearly_differ(one, other):
                books.join(one, other)
            else:
                books.doubtful.update((one, other))
    for one, other in _key_matches(described):
        if books.share_language(one, other):
            books.join(one, other)
    return Grouping(books.all(), books.doubtful)


def _denied_pairs(
    stated: list[EquivalencyEdge], edges: list[EquivalencyEdge], described: Mapping[int, DescribedIdentifier]
) -> Iterator[tuple[int, int]]:
    """Yield the pairs to keep apart. Denying an identifier that has no edition denies the records that list it."""
    for denial in (edge for edge in stated if edge.strength < 0):
        if denial.other in described:
            yield denial.one, denial.other
        else:
            yield from ((denial.one, c.one) for c in edges if c.other == denial.other and c.strength > LEAST_STRENGTH)


def _equivalents(edges: list[EquivalencyEdge], described: Mapping[int, DescribedIdentifier]) -> list[tuple[int, int]]:
    """Return the pairs of described identifiers within a few edges of each other, the strongest first."""
    neighbours: defaultdict[int, dict[int, float]] = defaultdict(dict)
    for one, other, strength, _ in edges:
        neighbours[one][other] = neighbours[other][one] = max(strength, neighbours[one].get(other, 0))

    pairs: dict[tuple[int, int], float] = {}
    for start in neighbours.keys() & described.keys():
        reached = {start: 1.0}
        for _ in range(MAX_STEPS):
            onward: dict[int, float] = {}
            for here, so_far in reached.items():
                for there, strength in neighbours[here].items():
                    sure = so_far * strength
                    if sure <= LEAST_STRENGTH:
                        continue
                    if there not in described and len(neighbours[there]) <= MAX_EDGES:
                        onward[there] = max(sure, onward.get(there, 0))
                    elif there in described and described[start].name < described[there].name:
                        pairs[start, there] = max(sure, pairs.get((start, there), 0))
            reached = onward
    return sorted(pairs, key=lambda p: (-round(pairs[p], 9), described[p[0]].name, described[p[1]].name))


def _key_matches(described: Mapping[int, DescribedIdentifier]) -> Iterator[tuple[int, int]]:
    with_key: defaultdict[DedupKey, list[int]] = defaultdict(list)
    for identifier in sorted(described, key=lambda each: described[each].name):
        for key in described[identifier].dedup_keys:
            with_key[key].append(identifier)
    candidates: defaultdict[int, list[DedupKey]] = defaultdict(list)
    for key in with_key:
        if (match_key := key.match_key) is not None:
            candidates[match_key].append(key)

    for _, alike in sorted(candidates.items()):
        for book in cluster(alike) if len(alike) > 1 else [alike]:
            first, *others = (identifier for key in book for identifier in with_key[key])
            yield from ((first, other) for other in others)
            # Those kept from the first by a denial still belong together.
            yield from pairwise(others)


@dataclass(slots=True, eq=False)
class _Book:
    members: list[int]
    dedup_keys: set[DedupKey]
    barred: set[int] = field(default_factory=set)


class _Books:
    def __init__(self, described: Mapping[int, DescribedIdentifier]) -> None:
        self._of = {identifier: _Book([identifier], set(d.dedup_keys)) for identifier, d in described.items()}
        self.doubtful: set[int] = set()

    def keep_apart(self, pairs: Iterable[tuple[int, int]]) -> None:
        for one, other in pairs:
            self._of[one].barred.add(other)
            self._of[other].barred.add(one)

    def clearly_differ(self, one: int, other: int) -> bool:
        ours, theirs = self._of[one].dedup_keys, self._of[other].dedup_keys
        return bool(ours and theirs) and all(clearly_differ(a, b) for a, b in product(ours, theirs))

    def share_language(self, one: int, other: int) -> bool:
        ours, theirs = ({c.language for c in self._of[each].dedup_keys} - {""} for each in (one, other))
        return not ours or not theirs or not ours.isdisjoint(theirs)

    def join(self, one: int, other: int) -> None:
        small, large = sorted((self._of[one], self._of[other]), key=lambda book: len(book.members))
        if small is large or not large.barred.isdisjoint(small.members):
            return
        large.members += small.members
        large.dedup_keys |= small.dedup_keys
        large.barred |= small.barred
        self._of.update(dict.fromkeys(small.members, large))

    def all(self) -> list[list[int]]:
        """Return each book's identifiers. A group in which no edition has a title is left out."""
        return sorted(sorted(book.members) for book in set(self._of.values()) if book.dedup_keys)
