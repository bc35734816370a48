"""One record for a book that a feed lists several times: in several groups, or once for each of its files."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

from cachetools import FIFOCache

from core.bibliographic.formats.records import Outcome, Record, Skipped, UnreadableFile
from core.bibliographic.terms import Rel
from core.platform.text import key

_HELD_BACK = 20
# A repeat further off than this is read as a record, and is then found to be in the catalog already.
_REMEMBERED = 50_000


def without_repeats(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    held: deque[Outcome] = deque()
    seen: FIFOCache[int, tuple[int, int]] = FIFOCache(_REMEMBERED)
    try:
        for outcome in outcomes:
            held.append(_once(outcome, seen, held) if isinstance(outcome, Record) else outcome)
            if len(held) > _HELD_BACK:
                yield held.popleft()
    except UnreadableFile:
        yield from held
        raise
    yield from held


def _once(record: Record, seen: FIFOCache[int, tuple[int, int]], held: Iterable[Outcome]) -> Outcome:
    book = record.metadata
    if book.primary_identifier is None:
        return record
    title = hash(key(book.title or ""))
    first, first_title = seen.setdefault(hash(book.primary_identifier), (record.position, title))
    if first == record.position:
        return record
    if title != first_title:
        book.identifiers.append(replace(book.primary_identifier, strength=0))
        book.primary_identifier = None
        record.warnings.append(f"It has the id of entry {first} but another title, so it was kept apart.")
        return record
    earlier = next((each for each in held if isinstance(each, Record) and each.position == first), None)
    files = [link for link in book.links if link.rel in (Rel.DOWNLOAD, Rel.OPEN_ACCESS)]
    if earlier and (more := [link for link in files if link not in earlier.metadata.links]):
        earlier.metadata.links += more
        # The first file of each type is the one offered, and Gutenberg lists the one without pictures first.
        earlier.metadata.links.sort(key=lambda link: (link.href or "").endswith(".noimages"))
        return Skipped(record.position, f"This is the same book as entry {first}, to which its files were added.")
    return Skipped(record.position, f"This is the same book as entry {first}, which stands for both.")
