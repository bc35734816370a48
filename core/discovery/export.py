"""The works that match a query, as Metadata for the writers."""

from collections.abc import AsyncIterator, Iterable

from core.bibliographic.terms import BookFormat, Feature, MediaType, Medium, Rel, SubjectType
from core.bibliographic.values import (
    CirculationData,
    IdentifierData,
    ItemData,
    LinkData,
    MeasurementData,
    Metadata,
    SubjectData,
)
from core.catalog.opinions import Opinion, load_opinions
from core.catalog.presentation import PresentationEdition, by_trust, read_presentation
from core.discovery.feeds.entries import offers_in
from core.discovery.view import View
from core.metadata.restate import as_contributors
from core.platform.storage import sql
from core.platform.storage.database import Database, Session
from core.query.tree import Query
from core.search.finder import find_page
from core.search.paging import Cursor, Order
from core.search.summary import WorkSummary

_BATCH = 500
_WORKS = """
    SELECT w.id, w.presentation::text, ARRAY(SELECT identifier_id FROM work_identifier WHERE work_id = w.id)
    FROM work w WHERE w.id = ANY(%s::bigint[]) AND w.presentation IS NOT NULL
"""
# A branch goes by the word that its files use, and a status by the one that the importer reads.
_COPIES = """
    SELECT m.work_id, jsonb_build_object(
        'barcode', i.barcode, 'location', coalesce(home.code, home.name),
        'current_location', coalesce(here.code, here.name), 'internal_location', room.name,
        'shelf_mark', i.shelf_mark, 'item_type', i.restriction,
        'status', CASE i.status WHEN 'lent_before' THEN 'on loan' ELSE nullif(i.status, 'can_circulate') END)
    FROM work_identifier m JOIN item i USING (identifier_id) JOIN holding h ON h.id = i.holding_id AND NOT h.withdrawn
    JOIN library_reach r ON r.collection_id = h.collection_id AND r.library_id = %s
    JOIN location home ON home.id = i.home_id JOIN location here ON here.id = i.at_id
    LEFT JOIN internal_location room ON room.id = i.internal_location_id
    WHERE m.work_id = ANY(%s::bigint[]) ORDER BY i.id
"""


async def export_works(database: Database, view: View, query: Query) -> AsyncIterator[tuple[list[Metadata], int]]:
    """Yield the records a batch at a time, each batch with the total number of works."""
    order = Order(query.sort or Order.TITLE)
    start: Cursor | int | None = 0
    while start is not None:
        page = await find_page(view.engine, view.within(query.root), view.scope, order, size=_BATCH, start=start)
        if page.works:
            async with database.transaction() as db:
                records = await _records(db, view, page.works)
            yield records, page.total
        start = page.next


async def _records(db: Session, view: View, works: list[WorkSummary]) -> list[Metadata]:
    rows = await sql.fetch_all(db, tuple[int, str, list[int]], _WORKS, [sql.ids(work.id for work in works)])
    loaded = {row[0]: row[1:] for row in rows}
    opinions = await load_opinions(db, (member for _, members in loaded.values() for member in members))
    statement = "SELECT id, marc FROM edition WHERE identifier_id = ANY(%s::bigint[]) AND marc IS NOT NULL"
    marc = dict(await sql.fetch_all(db, tuple[int, bytes], statement, [sql.ids(opinions)]))
    copies = await _copies(db, view.catalog.library.id, loaded)
    records = []
    for work in (work for work in works if work.id in loaded):
        presentation, members = loaded[work.id]
        ranked = by_trust(opinion for member in members for opinion in opinions[member])
        record = _record(work, read_presentation(presentation), ranked)
        record.links += _downloads(view, work)
        record.marc = next((marc[o.edition_id] for o in ranked if o.edition_id in marc), None)
        record.circulation = CirculationData(items=copies[work.id]) if work.id in copies else None
        records.append(record)
    return records


async def _copies(db: Session, library_id: int, work_ids: Iterable[int]) -> dict[int, list[ItemData]]:
    found: dict[int, list[ItemData]] = {}
    rows = await sql.fetch_all(db, tuple[int, dict[str, str | None]], _COPIES, [library_id, sql.ids(work_ids)])
    for work_id, fields in rows:
        found.setdefault(work_id, []).append(ItemData(**fields))
    return found


def _record(work: WorkSummary, edition: PresentationEdition, ranked: list[Opinion]) -> Metadata:
    primary, *others = (IdentifierData(*pair) for pair in edition.identifiers)
    pictures = ((Rel.IMAGE, edition.cover), (Rel.THUMBNAIL, edition.thumbnail))
    links = [LinkData(rel=rel, href=p.url, media_type=p.media_type) for rel, p in pictures if p and p.url]
    links += [LinkData(rel=Rel.DESCRIPTION, content=edition.summary, media_type=MediaType.HTML)]
    links += [LinkData(rel=Rel.PAGE, href=edition.page, media_type=MediaType.HTML)]
    measurements = {quantity: value for o in reversed(ranked) for quantity, value in o.measurements.items()}
    return Metadata(
        data_source=next(o.source for o in ranked if not o.by_staff or o is ranked[-1]),
        primary_identifier=primary,
        identifiers=others + [IdentifierData(kind, value, 0) for kind, value in edition.unsure_identifiers],
        **{name: getattr(edition, name) for name in _COPIED},
        medium=Medium(edition.medium) if edition.medium else None,
        format=next((BookFormat(o.format) for o in ranked if o.format), None),
        features=[Feature(feature) for feature in edition.features],
        contributors=as_contributors(edition.credits),
        subjects=_subjects(work, ranked),
        measurements=[MeasurementData(*pair) for pair in measurements.items()],
        links=[link for link in links if link.href or link.content],
    )


_COPIED = (
    *("title", "subtitle", "sort_title", "variant_titles", "series", "series_position", "language", "publisher"),
    *("imprint", "issued", "published", "pages", "duration"),
)


def _subjects(work: WorkSummary, ranked: list[Opinion]) -> list[SubjectData]:
    """Return the subjects that the sources gave, and the work's genres."""
    given = [SubjectData(*vote) for o in ranked for vote in o.subjects if vote.type != SubjectType.GENRE]
    return given + [SubjectData(SubjectType.GENRE, genre) for genre in work.genres]


def _downloads(view: View, work: WorkSummary) -> list[LinkData]:
    """Return links to the work's open-access copies."""
    formats = (each for offer in offers_in(work, view.catalog.collections) for each in offer.formats if each.open_url)
    best = {each.content_type: each for each in reversed(list(formats))}
    return [
        LinkData(rel=Rel.OPEN_ACCESS, href=each.open_url, media_type=each.content_type, rights_uri=each.open_rights)
        for each in best.values()
    ]
