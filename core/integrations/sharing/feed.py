"""A collection as a feed of OPDS for Distributors. It is drawn from PostgreSQL, so no title is missed for being new.

The protocol has no way to count copies, so books that are lent a few at a time are not in it.
"""

from typing import Any

import msgspec

from core.bibliographic.identifiers import to_urn
from core.circulation.distributors import integration_of
from core.circulation.errors import NoLicenses
from core.circulation.fulfilment import Copy, copies_of
from core.circulation.loan_or_hold import State
from core.discovery.feeds import model, opds2
from core.discovery.feeds.model import Acquisition, Entry
from core.discovery.feeds.urls import Urls
from core.libraries.tables import Collection
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.summarizing import load_summaries
from core.search.summary import Format, WorkSummary

ROOT = "collections/shared"
PAGE_SIZE = 100

_POOLS = """
    SELECT p.id, m.work_id, i.type, i.value FROM license_pool p
    JOIN work_identifier m USING (identifier_id) JOIN identifier i ON i.id = p.identifier_id
    WHERE p.collection_id = %s AND p.access <> 'metered' AND p.id > %s ORDER BY p.id LIMIT %s
"""


async def shared_page(db: Session, collection_id: int, urls: Urls, after: int) -> dict[str, Any]:
    collection = await db.get_one(Collection, collection_id)
    pools = await _pools(db, collection_id, after, PAGE_SIZE)
    works = await load_summaries(db, [row[1] for row in pools])
    entries = (_entry(works.get(work_id), pool_id, to_urn(*name), urls) for pool_id, work_id, *name in pools)
    places = {"self": after} | ({"next": pools[-1][0]} if len(pools) == PAGE_SIZE else {})
    return {
        "metadata": {"title": collection.name},
        "links": [
            {"rel": rel, "href": f"{urls.site}/{ROOT}?after={place}", "type": opds2.FEED_TYPE}
            for rel, place in places.items()
        ],
        "publications": [msgspec.Raw(opds2.write_entry(each, urls)) for each in entries if each],
    }


async def shared_copy(db: Session, collection_id: int, pool_id: int, mechanism_id: int) -> Copy:
    """Find a copy to send, if the shared feed lists it."""
    for found, work_id, *_ in await _pools(db, collection_id, pool_id - 1, 1):
        work = (await load_summaries(db, [work_id])).get(work_id)
        if found == pool_id and work and mechanism_id in _formats(work, pool_id):
            return (await copies_of(db, 0, pool_id))[mechanism_id]
    raise NoLicenses


async def _pools(db: Session, collection_id: int, after: int, size: int) -> list[tuple[int, int, str, str]]:
    """List a page of the collection's unmetered pools, or none if it has been given a distributor since."""
    if await integration_of(db, collection_id):
        return []
    return await sql.fetch_all(db, tuple[int, int, str, str], _POOLS, [collection_id, after, size])


def _formats(work: WorkSummary, pool_id: int) -> dict[int, Format]:
    offers = (offer for offer in work.offers if offer.pool_id == pool_id)
    return {each.mechanism_id: each for offer in offers for each in offer.formats if not each.drm_scheme}


def _entry(work: WorkSummary | None, pool_id: int, urn: str, urls: Urls) -> Entry | None:
    if work is None or not (formats := _formats(work, pool_id)):
        return None
    offer = next(each for each in work.offers if each.pool_id == pool_id)
    links = [
        Acquisition(
            model.OPEN_ACCESS if each.open_url else model.ACQUISITION,
            each.open_url or f"{urls.site}/{ROOT}/books/{pool_id}/{each.mechanism_id}",
            each.content_type,
            State.AVAILABLE,
        )
        for each in formats.values()
    ]
    return Entry(msgspec.structs.replace(work, urn=urn), offer.medium, offer.source, offer.added, links)
