"""Reading what the index needs to know of some works."""

from collections.abc import Iterable
from datetime import datetime

import msgspec

from core.holdings.branches.tables import GONE, LENDABLE
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.lists import Listing, load_listings
from core.search.relatives import Relatives, load_relatives


class ShelfRow(msgspec.Struct):
    work_id: int
    collection_id: int
    location_id: int
    medium: str
    format: str | None
    copies: int
    """Those that can be lent."""
    available: int
    reference: int
    unavailable: int
    shelf_mark: str | None
    features: str | None
    """Separated by spaces."""


class HoldingRow(msgspec.Struct):
    """A holding with one of the ways to deliver it, if it has any."""

    work_id: int
    collection_id: int
    identifier_type: str
    identifier_value: str
    source: str
    trust: int
    added_at: datetime
    medium: str | None
    format: str | None
    pool_id: int | None
    access: str | None
    owned: int | None
    available: int | None
    waiting: int | None
    mechanism_id: int | None
    content_type: str | None
    drm_scheme: str | None
    open_rights: str | None
    open_url: str | None


class WorkRow(msgspec.Struct):
    id: int
    version: int
    presentation: str | None
    """JSON. None for a work that is gone."""
    identifier_type: str
    identifier_value: str
    fiction: bool | None
    audience: str
    """Empty for a work that is gone."""
    youngest_age: int | None
    oldest_age: int | None
    popularity: float
    quality: float
    updated_at: datetime
    records: list[list[str]] = []
    """The type and value of each identifier that is described as this work."""
    genres: list[str] = []
    holdings: list[HoldingRow] = []
    listings: list[Listing] = []
    shelves: list[ShelfRow] = []
    relatives: Relatives = msgspec.field(default_factory=Relatives)


_WORKS = """
    SELECT w.id, w.version, w.presentation::text, i.type, i.value, w.fiction, coalesce(w.audience, ''),
        w.youngest_age, w.oldest_age, w.popularity, w.quality, w.updated_at,
        ARRAY(SELECT ARRAY[r.type, r.value] FROM work_identifier m JOIN identifier r ON r.id = m.identifier_id
            WHERE m.work_id = w.id)
    FROM work w JOIN identifier i ON i.id = w.identifier_id WHERE w.id = ANY(%s::bigint[])
"""
_GENRES = """
    SELECT wg.work_id, g.name FROM work_genre wg JOIN genre g ON g.id = wg.genre_id
    WHERE wg.work_id = ANY(%s::bigint[]) ORDER BY wg.position
"""
_HOLDINGS = """
    SELECT m.work_id, h.collection_id, i.type, i.value, s.name, s.trust, h.added_at, e.medium, e.format,
        d.license_pool_id, p.access, p.licenses_owned, p.licenses_available, p.patrons_in_hold_queue,
        dm.id, dm.content_type, dm.drm_scheme, rs.uri,
        (SELECT r.url FROM resource r WHERE r.id = d.resource_id AND rs.uri IS NOT NULL
            AND NOT EXISTS (SELECT FROM representation WHERE resource_id = r.id AND digest IS NOT NULL))
    FROM work_identifier m
    JOIN identifier i ON i.id = m.identifier_id
    JOIN edition e ON e.identifier_id = m.identifier_id
    JOIN data_source s ON s.id = e.data_source_id
    JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn
    LEFT JOIN license_pool p ON p.identifier_id = m.identifier_id AND p.collection_id = h.collection_id
    LEFT JOIN license_pool_delivery_mechanism d ON d.license_pool_id = p.id AND d.edition_id = e.id
    LEFT JOIN delivery_mechanism dm ON dm.id = d.delivery_mechanism_id
    LEFT JOIN rights_status rs ON rs.id = d.rights_status_id AND rs.open_access
        AND p.access = 'open' AND dm.drm_scheme IS NULL AND d.resource_id IS NOT NULL
    WHERE m.work_id = ANY(%s::bigint[]) ORDER BY h.id, dm.id
"""
_LENDABLE, _GONE = (tuple(map(str, each)) for each in (LENDABLE, GONE))
# A copy on a shelf counts where it stands, and any other at its home.
_SHELVES = f"""
    SELECT m.work_id, h.collection_id, CASE i.state WHEN 'on_shelf' THEN i.at_id ELSE i.home_id END,
        coalesce(e.medium, 'Book'), coalesce(i.format, nullif(e.format, 'ebook')),
        count(*) FILTER (WHERE i.status IN {_LENDABLE}),
        count(*) FILTER (WHERE i.state = 'on_shelf' AND i.status = 'can_circulate'),
        count(*) FILTER (WHERE i.status = 'reference'),
        count(*) FILTER (WHERE i.status <> 'reference' AND i.status NOT IN {_LENDABLE}), min(i.shelf_mark),
        string_agg(DISTINCT nullif(array_to_string(i.features, ' '), ''), ' ')
    FROM work_identifier m JOIN item i USING (identifier_id)
    JOIN holding h ON h.id = i.holding_id AND NOT h.withdrawn JOIN edition e ON e.id = h.edition_id
    WHERE m.work_id = ANY(%s::bigint[]) AND i.status NOT IN {_GONE}
    GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
"""


async def load_works(db: Session, work_ids: Iterable[int]) -> list[WorkRow]:
    # The version is read first. A change that slips in after it is queued again, with a higher one.
    ids = [sql.ids(work_ids)]
    await sql.prefer_indexes(db)
    works = {row.id: row for row in await sql.fetch_all(db, WorkRow, _WORKS, ids)}
    ids = [sql.ids(works)]
    for work_id, genre in await sql.fetch_all(db, tuple[int, str], _GENRES, ids):
        works[work_id].genres.append(genre)
    for row in await sql.fetch_all(db, HoldingRow, _HOLDINGS, ids):
        works[row.work_id].holdings.append(row)
    for work_id, relatives in (await load_relatives(db, list(works))).items():
        works[work_id].relatives = relatives
    for work_id, listings in (await load_listings(db, list(works))).items():
        works[work_id].listings = listings
    for shelf in await sql.fetch_all(db, ShelfRow, _SHELVES, ids):
        works[shelf.work_id].shelves.append(shelf)
    return list(works.values())
