"""Which identifiers are one book. The answer depends only on what is claimed, never on the order. No I/O."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from core.catalog.dedup import DedupKey, clearly_differ, cluster

MAX_STEPS = 3
LEAST_STRENGTH = 0.5
MAX_CLAIMS = 100
"""A number that more records than this claim is a filler or a whole series' number."""


@dataclass(slots=True)
class Described:
    """An identifier that has editions."""

    name: tuple[str, str]
    """Its type and value: an order that is the same in every database."""
    likenesses: set[DedupKey] = field(default_factory=set)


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


def group(described: Mapping[int, Described], claims: Iterable[EquivalencyEdge]) -> Grouping:
    """Staff decisions count first, then shared numbers, then title and author."""
    claims = list(claims)
    books = _Books(described)
    for by_staff in (True, False):
        stated = [claim for claim in claims if claim.by_staff == by_staff]
        books.keep_apart(_denials(stated, claims, described))
        for one, other in _equivalents([claim for claim in stated if claim.strength > 0], described):
            if by_staff or not books.clearly_differ(one, other):
                books.join(one, other)
            else:
                books.doubtful.update((one, other))
    for one, other in _lookalikes(described):
        if books.share_language(one, other):
            books.join(one, other)
    return Grouping(books.all(), books.doubtful)


def _denials(
    stated: list[EquivalencyEdge], claims: list[EquivalencyEdge], described: Mapping[int, Described]
) -> Iterator[tuple[int, int]]:
    """To deny a bare number is to deny the records that carry it."""
    for denial in (claim for claim in stated if claim.strength < 0):
        if denial.other in described:
            yield denial.one, denial.other
        else:
            yield from ((denial.one, c.one) for c in claims if c.other == denial.other and c.strength > LEAST_STRENGTH)


def _equivalents(claims: list[EquivalencyEdge], described: Mapping[int, Described]) -> list[tuple[int, int]]:
    """Pairs of described identifiers within a few steps of each other, the surest first."""
    neighbours: defaultdict[int, dict[int, float]] = defaultdict(dict)
    for one, other, strength, _ in claims:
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
                    if there not in described and len(neighbours[there]) <= MAX_CLAIMS:
                        onward[there] = max(sure, onward.get(there, 0))
                    elif there in described and described[start].name < described[there].name:
                        pairs[start, there] = max(sure, pairs.get((start, there), 0))
            reached = onward
    return sorted(pairs, key=lambda p: (-round(pairs[p], 9), described[p[0]].name, described[p[1]].name))


def _lookalikes(described: Mapping[int, Described]) -> Iterator[tuple[int, int]]:
    bearers: defaultdict[DedupKey, list[int]] = defaultdict(list)
    for identifier in sorted(described, key=lambda each: described[each].name):
        for likeness in described[identifier].likenesses:
            bearers[likeness].append(identifier)
    candidates: defaultdict[int, list[DedupKey]] = defaultdict(list)
    for likeness in bearers:
        if (match_key := likeness.match_key) is not None:
            candidates[match_key].append(likeness)

    for _, alike in sorted(candidates.items()):
        for book in cluster(alike) if len(alike) > 1 else [alike]:
            first, *others = (identifier for likeness in book for identifier in bearers[likeness])
            yield from ((first, other) for other in others)
            # Those kept from the first by a denial still belong together.
            yield from pairwise(others)


@dataclass(slots=True, eq=False)
class _Book:
    members: list[int]
    likenesses: set[DedupKey]
    barred: set[int] = field(default_factory=set)


class _Books:
    def __init__(self, described: Mapping[int, Described]) -> None:
        self._of = {identifier: _Book([identifier], set(d.likenesses)) for identifier, d in described.items()}
        self.doubtful: set[int] = set()

    def keep_apart(self, pairs: Iterable[tuple[int, int]]) -> None:
        for one, other in pairs:
            self._of[one].barred.add(other)
            self._of[other].barred.add(one)

    def clearly_differ(self, one: int, other: int) -> bool:
        ours, theirs = self._of[one].likenesses, self._of[other].likenesses
        return bool(ours and theirs) and all(clearly_differ(a, b) for a, b in product(ours, theirs))

    def share_language(self, one: int, other: int) -> bool:
        ours, theirs = ({c.language for c in self._of[each].likenesses} - {""} for each in (one, other))
        return not ours or not theirs or not ours.isdisjoint(theirs)

    def join(self, one: int, other: int) -> None:
        small, large = sorted((self._of[one], self._of[other]), key=lambda book: len(book.members))
        if small is large or not large.barred.isdisjoint(small.members):
            return
        large.members += small.members
        large.likenesses |= small.likenesses
        large.barred |= small.barred
        self._of.update(dict.fromkeys(small.members, large))

    def all(self) -> list[list[int]]:
        """No title, no work."""
        return sorted(sorted(book.members) for book in set(self._of.values()) if book.likenesses)
