"""Telling a mended description of a book from the description of another book. No I/O."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

from rapidfuzz.distance import OSA

from core.bibliographic.values import Metadata
from core.catalog.dedup import DedupKey, clearly_differ
from core.metadata.changes import dedup_key_of

_MOST_CANDIDATES = 200
_ANOTHER_NAME = 5
"""A wrong author, counted in slips."""


class Outline(NamedTuple):
    """What is compared of a book that has no number."""

    key: DedupKey
    format: str | None
    features: list[str]
    publisher: str | None
    published: str | None

    @classmethod
    def of(cls, record: Metadata) -> Self | None:
        key = dedup_key_of(record)
        return cls(key, record.format, sorted(record.features), record.publisher, record.published) if key else None


def _slips(one: str, other: str, *, lenient: bool = False) -> int | None:
    """Count the typing slips between two texts. None if there are too many, or if their numbers differ."""
    if one == other:
        return 0
    if _numbers(one) != _numbers(other):
        return None
    length = max(len(one), len(other))
    # One letter makes another word of a short one, unless two have changed places.
    allowed = (2 if length >= 12 else int(length >= 5 or sorted(one) == sorted(other))) + (lenient and length >= 4)
    slips = OSA.distance(one, other, score_cutoff=allowed)
    return slips if slips <= allowed else None


def _numbers(text: str) -> list[str]:
    """Find the numbers in a text, with roman ones and a last letter that stands alone, as in `Vitamin C`."""
    return re.findall(r"[0-9]+|\b[ivx]+\b|\b[a-z]$", text)


def look_different(a: DedupKey, b: DedupKey) -> bool:
    """Whether two descriptions with one record number are of two books. Such a number is no evidence by itself."""
    if a.volume and b.volume and a.volume != b.volume:
        return True
    if a.title != b.title:
        whole = (f"{each.title} {each.subtitle}".strip() for each in (a, b))
        return _slips(a.title, b.title) is None and _slips(*whole) is None
    other_subtitle = (
        a.subtitle and b.subtitle and not a.subtitle.startswith(b.subtitle) and not b.subtitle.startswith(a.subtitle)
    )
    if other_subtitle and _slips(a.subtitle, b.subtitle) is None:
        return True
    return clearly_differ(a, b) or (bool(a.author and b.author) and _name_slips(a, b) is None)


def _name_slips(a: DedupKey, b: DedupKey) -> int | None:
    """Count the slips between two authors' names. One that is missing, turned round or fuller counts as one."""
    if (slips := _slips(" ".join(a.author), " ".join(b.author))) is not None:
        return slips
    short, long = sorted((a.author, b.author), key=len)
    initials = short[-1:] == long[-1:] and all(
        x[0] == y[0] and 1 in (len(x), len(y)) for x, y in zip(short[:1], long, strict=False)
    )
    return 1 if initials or set(short) <= set(long) else None


def _distance(a: Outline, b: Outline, *, lenient: bool) -> int | None:
    """Count the mends that lead from one description to the other. None if they are of two books or editions."""
    x, y = a.key, b.key
    marks = [(x.language, y.language), (a.format, b.format), (x.position, y.position)]
    if not x.author and not y.author:
        marks += [(a.publisher, b.publisher), (a.published, b.published)]
    if (x.volume, x.category) != (y.volume, y.category) or any(p and q and p != q for p, q in marks):
        return None
    if a.features != b.features and bool(a.format) == bool(b.format):
        return None
    subtitles = _slips(x.subtitle, y.subtitle) if x.subtitle and y.subtitle else int(x.subtitle != y.subtitle)
    names = _name_slips(x, y)
    if names is None and lenient and x.title == y.title and not clearly_differ(x, y):
        names = _ANOTHER_NAME
    slips = (_slips(x.title, y.title, lenient=lenient), subtitles, names)
    return None if None in slips else sum(filter(None, slips)) + sum(p != q for p, q in marks)


def _blocks(key: DedupKey) -> Iterator[tuple[str, ...]]:
    """Yield keys of which two descriptions share one if only the title or only the author has a slip."""
    yield (key.title,)
    yield key.title[:4], "", *key.author[-1:]
    yield "", key.title[-4:], *key.author[-1:]
    if key.author:
        yield "", "", *key.author


def pair_up(new: Iterable[tuple[int, Outline]], old: Sequence[Outline], *, lenient: bool) -> dict[int, int]:
    """Give each new description the index of the old one that it mends, if any. The closest pairs are made first.

    A file that is plainly a version of the earlier one is judged leniently.
    """
    blocks: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for index, outline in enumerate(old):
        for block in _blocks(outline.key):
            blocks[block].append(index)
    pairs = [
        (distance, number, index)
        for number, outline in new
        for index in {each for block in _blocks(outline.key) for each in blocks.get(block, ())[:_MOST_CANDIDATES]}
        if (distance := _distance(outline, old[index], lenient=lenient)) is not None
    ]
    paired: dict[int, int] = {}
    taken = set()
    for _, number, index in sorted(pairs):
        if number not in paired and index not in taken:
            paired[number] = index
            taken.add(index)
    return paired
