"""Putting a batch of records into a collection: for each a holding, its print copies, and a pool if it has files."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from core.bibliographic import rights
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.values import CirculationData, FormatData, Metadata
from core.holdings.licensing.pools import Delivery, Stock, stock_pools
from core.libraries.tables import Collection
from core.metadata.changes import Change, fingerprint
from core.metadata.items import UNFINISHED, stock_items
from core.metadata.journal import Journal
from core.metadata.resources import Resources
from core.platform.storage import sql
from core.platform.storage.database import Session

_NOTHING = CirculationData()


@dataclass(frozen=True, slots=True)
class _Offer:
    change: Change
    circulation: CirculationData
    formats: list[FormatData]
    fingerprint: bytes


def formats_of(record: Metadata) -> list[FormatData]:
    """Return every format in which the book can be delivered, each with its rights filled in."""
    circulation = record.circulation or _NOTHING
    downloads = [
        FormatData(content_type=link.media_type or MediaType.EPUB.value, link=link)
        for link in (*circulation.links, *record.links)
        if link.rel in (Rel.OPEN_ACCESS, Rel.DOWNLOAD)
    ]
    formats: dict[tuple[str, str | None], FormatData] = {}
    for offered in (*circulation.formats, *downloads):
        kind, drm, link = offered.content_type, offered.drm_scheme, offered.link
        stated = offered.rights_uri or (link and link.rights_uri) or circulation.default_rights_uri
        if link and link.rel == Rel.OPEN_ACCESS and not rights.is_open_access(stated):
            stated = rights.GENERIC_OPEN_ACCESS
        found = FormatData(content_type=kind, drm_scheme=drm, link=link, rights_uri=stated or rights.IN_COPYRIGHT)
        formats.setdefault((kind, drm), found)
    return list(formats.values())


async def write_holdings(
    db: Session,
    changes: Sequence[Change],
    collection: Collection,
    resources: Resources,
    now: datetime,
    journal: Journal | None,
    library: str | None,
) -> list[Change]:
    """Write holdings, pools and copies. Return the changes whose holding is new or different."""
    statement = """
        SELECT edition_id, id, fingerprint FROM holding WHERE edition_id = ANY(%s::bigint[]) AND collection_id = %s
    """
    edition_ids = sql.ids(change.edition_id for change in changes)
    rows = await sql.fetch_all(db, tuple[int, int, bytes], statement, [edition_ids, collection.id])
    held = {row[0]: row[1:] for row in rows}

    offers: list[_Offer] = []
    added, retried = [], set()
    altered: list[tuple[int, bool, bytes | None]] = []
    for change in changes:
        offer = _offer(change)
        holding_id, before = held.get(change.edition_id, (None, None))
        silent = not change.policy.formats and not change.record.circulation and not offer.formats
        if (before == offer.fingerprint and not change.adds_copies) or (holding_id and silent):
            continue
        offers.append(offer)
        if before == UNFINISHED + offer.fingerprint:
            retried.add(change)
        if holding_id and change.adds_copies:
            # The source's own account of its copies still stands.
            altered.append((holding_id, False, before))
        elif holding_id:
            altered.append((holding_id, offer.circulation.withdrawn, offer.fingerprint))
        else:
            added.append((change.edition_id, collection.id, offer.circulation.withdrawn, offer.fingerprint, now))

    if journal:
        await journal.note_holdings(db, [offer.change for offer in offers], collection.id)
    # Holdings come first: their trigger locks the works, which a loan also locks before it touches a pool.
    await sql.copy(db, "holding", "edition_id, collection_id, withdrawn, fingerprint, added_at", added)
    await sql.update(db, "holding", "id, withdrawn, fingerprint", altered)
    await resources.keep_files(f.link for offer in offers for f in offer.formats if f.link)
    stock = [_stock(offer, resources) for offer in offers]
    await resources.save(db, now)
    await stock_pools(db, collection, stock, now)
    retried -= await stock_items(db, [offer.change for offer in offers], collection.id, now, library)
    return [offer.change for offer in offers if offer.change not in retried]


def _offer(change: Change) -> _Offer:
    circulation, formats = change.record.circulation or _NOTHING, formats_of(change.record)
    return _Offer(change, circulation, formats, fingerprint((circulation, formats)))


def _stock(offer: _Offer, resources: Resources) -> Stock:
    circulation = offer.circulation
    return Stock(
        identifier_id=offer.change.identifier_id,
        edition_id=offer.change.edition_id,
        deliveries=[
            Delivery(
                f.content_type,
                f.drm_scheme,
                f.rights_uri or rights.IN_COPYRIGHT,
                resources.add(f.link) if f.link else None,
            )
            for f in offer.formats
        ],
        replaces_deliveries=offer.change.policy.formats and not circulation.withdrawn,
        owned=circulation.licenses_owned,
        available=circulation.licenses_available,
        reserved=circulation.licenses_reserved,
        waiting=circulation.patrons_in_hold_queue,
    )
