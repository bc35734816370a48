"""Records that Stacklane exported, and that come back to a library which has their works. They double nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple
from urllib.parse import unquote

from core.bibliographic.descriptions import plain_text
from core.bibliographic.formats.summary import summary_of
from core.bibliographic.terms import Rel, SubjectType
from core.bibliographic.values import ADD, CirculationData, IdentifierData, ItemData, Metadata
from core.catalog.dedup import make_dedup_key
from core.catalog.identifiers import Name, find_identifiers
from core.catalog.opinions import Opinion, load_opinions
from core.catalog.presentation import PresentationEdition, read_presentation
from core.editing.imports.likeness import look_different
from core.metadata.changes import Change
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import key, words

_HELD = """
    SELECT h.* FROM work_identifier f JOIN edition e USING (identifier_id) JOIN holding h ON h.edition_id = e.id
    JOIN library_reach r ON r.collection_id = h.collection_id AND r.library_id = %(library)s WHERE f.work_id = w.id
"""
_WORKS = f"""
    SELECT m.identifier_id, w.presentation::text, ARRAY(SELECT identifier_id FROM work_identifier WHERE work_id = w.id),
        (SELECT coalesce(jsonb_object_agg(i.barcode, i.shelf_mark), '{{}}')
            FROM ({_HELD}) h JOIN item i ON i.holding_id = h.id),
        (SELECT coalesce(jsonb_object_agg(b.barcode, b.item_id IS NULL), '{{}}')
            FROM ({_HELD}) h JOIN former_barcode b ON b.holding_id = h.id),
        EXISTS (SELECT FROM ({_HELD}) h JOIN license_pool_delivery_mechanism d USING (edition_id)),
        ARRAY(SELECT g.name FROM work_genre won JOIN genre g ON g.id = won.genre_id WHERE won.work_id = w.id)
    FROM work_identifier m JOIN work w ON w.id = m.work_id
    WHERE m.identifier_id = ANY(%(ids)s::bigint[]) AND w.presentation IS NOT NULL AND EXISTS ({_HELD})
"""
_NUMBERING = {"book", "no", "vol", "volume"}
_FILES = (Rel.DOWNLOAD, Rel.OPEN_ACCESS)
# The formats that we write have no room for all of a work's facts, so a missing one is not withdrawn.
_EDITED = replace(ADD, contributors=True)


class _Row(NamedTuple):
    identifier_id: int
    presentation: str
    members: list[int]
    copies: dict[str, str | None]
    """Their barcodes, each with its call number."""
    former: dict[str, bool]
    """Retired barcodes, each with whether its copy was deleted."""
    has_files: bool
    genres: list[str]


class HeldWork:
    """A work that the importing library has."""

    def __init__(self, name: Name, row: _Row, opinions: list[Opinion]) -> None:
        self._name, self._row, self._opinions = name, row, opinions
        self.shown: PresentationEdition = read_presentation(row.presentation)
        self._urls = {link.url for each in opinions for link in each.links}
        self._pages = {link.url for each in opinions for link in each.links if link.rel not in _FILES}

    def differs_from(self, record: Metadata) -> bool:
        """Whether the record looks like another book. Only titles count: MARC may credit people in another order."""
        ours, theirs = (make_dedup_key(each.title or "", each.subtitle) for each in (record, self.shown))
        return bool(record.title) and look_different(ours, theirs)

    def edition_of(self, source: str) -> int | None:
        """Return the id of the source's own record under the work's identifier."""
        own = (o for o in self._opinions if o.identifier_id == self._row.identifier_id)
        return next((o.edition_id for o in own if o.source.lower() == source.lower()), None)

    def reduce(self, change: Change) -> bool:
        """Take out of the change the copies and files that the library has. Return whether anything new is left."""
        record, own = change.record, IdentifierData(*self._name)
        circulation = record.circulation or CirculationData()
        is_licensed = circulation.licenses_owned not in (None, len(self._row.copies))
        is_licensed &= any(link.rel in _FILES for link in record.links)
        # A table has one column for URLs, so a page about the book can come back as a download.
        had = self._urls if self._row.has_files and not is_licensed else self._pages
        links = [link for link in record.links if not (link.rel in _FILES and link.href in had)]
        items = self._new_copies(circulation, change.warnings)
        left = replace(
            circulation,
            items=items,
            withdrawn=False,
            licenses_owned=circulation.licenses_owned if is_licensed else None,
        )
        others = [each for each in (record.primary_identifier, *record.identifiers) if each and each != own]
        stocks = bool(items or is_licensed or left.formats or left.links)
        change.policy, change.adds_copies = _EDITED, stocks
        change.become(
            replace(
                record, primary_identifier=own, identifiers=others, links=links, circulation=left if stocks else None
            )
        )
        return stocks or any(link.rel in _FILES for link in links) or any(self._news(change.record))

    def _new_copies(self, circulation: CirculationData, warnings: list[str]) -> list[ItemData]:
        copies, former = self._row.copies, self._row.former
        listed = {item.barcode.upper(): item for item in circulation.items if item.barcode}
        bare = [item for item in circulation.items if not item.barcode]
        if deleted := [barcode for barcode in listed if former.get(barcode) and barcode not in copies]:
            warnings.append(
                f"Staff have deleted these copies, so they were not added again: {', '.join(deleted[:20])}."
            )
        has = len(copies.keys() - listed.keys())
        new = bare[has + sum(former.values()) :]
        if len(bare) > has + len(new):
            warnings.append(f"Staff have deleted copies of it, so the library has {has + len(new)}, not {len(bare)}.")
        elif len(bare) < has and (bare or circulation.licenses_owned == 0):
            warnings.append(f"The library has {has} copies, and an export removes none. Delete the ones that are gone.")
        changed = (
            item
            for barcode, item in listed.items()
            if (
                key(item.shelf_mark or "") not in ("", key(copies[barcode] or ""))
                if barcode in copies
                else barcode not in former
            )
        )
        return [*changed, *new]

    def _news(self, record: Metadata) -> Iterator[bool]:
        """Yield, for each part of the record, whether it says what the work does not."""
        shown = self.shown
        # Writing and reading move words between title, subtitle and series, and drop a body's dates.
        number = f"{record.series_position:g}" if record.series_position is not None and not shown.series else None
        ours = _words(record.title, record.subtitle, record.series, number) - _NUMBERING
        titled = _words(shown.title, shown.subtitle) - _NUMBERING
        yield not titled <= ours <= titled | _words(shown.series)
        yield bool(shown.series) and record.series_position not in (None, shown.series_position)
        people = [_words(each.name, each.sort_name, *each.aliases) for each in shown.credits]
        yield not all(any(_words(each.display_name) <= known for known in people) for each in record.contributors)
        yield 0 < len(record.contributors) < len({key(each.name) for each in shown.credits})
        for name in ("language", "publisher", "imprint"):
            yield key(getattr(record, name) or "") not in ("", key(getattr(shown, name) or ""))
        # A MARC record goes out with its own edition's extent and dates.
        yield record.pages not in (None, *(each.pages for each in self._opinions))
        dates = [date or "" for each in self._opinions for date in (each.published, each.issued)]
        yield not all(any(d.startswith(date) for d in dates) for date in (record.published, record.issued) if date)
        summaries = (summary_of(record), plain_text(shown.summary or ""))
        said, has = ("".join(filter(str.isalnum, each)) for each in summaries)
        yield said not in ("", has)
        yield any(link.href not in self._urls for link in record.links if link.href)
        numbers = {*shown.identifiers, *shown.unsure_identifiers}
        yield any(each.type == "ISBN" and (each.type, each.value) not in numbers for each in record.identifiers)
        votes = [vote for each in self._opinions for vote in each.subjects]
        terms = {key(term) for v in votes for term in (v.name or "", unquote(v.identifier.removeprefix(v.type)))}
        terms.update(map(key, self._row.genres))
        yield any(
            key(s.identifier) not in terms for s in record.subjects if s.type in (SubjectType.TAG, SubjectType.LCSH)
        )


def _words(*texts: str | None) -> set[str]:
    return {word for text in texts for word in words(text or "")}


async def held_works(db: Session, names: Sequence[Name], library_id: int) -> dict[Name, HeldWork]:
    """Find the works that have these identifiers, among those that the library has."""
    named = {number: name for name, number in (await find_identifiers(db, names)).items()}
    rows = await sql.fetch_all(db, _Row, _WORKS, {"ids": sql.ids(named), "library": library_id})
    opinions = await load_opinions(db, (member for row in rows for member in row.members))
    return {
        named[row.identifier_id]: HeldWork(named[row.identifier_id], row, [o for m in row.members for o in opinions[m]])
        for row in rows
    }
