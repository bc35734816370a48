"""Turning entries of the index queue into documents. Any number of processes may do it at once."""

import asyncio
from collections import defaultdict
from contextlib import nullcontext

import msgspec

from core.platform.concurrency import gather
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search import queue
from core.search.document import document_for
from core.search.engine import Engine, Json, failure
from core.search.indexes import refresh_index, write_alias
from core.search.mapping import MAPPING_VERSION
from core.search.snapshot import SNAPSHOT_CHANNEL
from core.search.tables import IndexState, Priority, SearchIndex
from core.search.works import WorkRow, load_works
from core.site import Site

BATCH = 1000
IN_FLIGHT = 2
"""Batches in flight at once, so that one is built while OpenSearch takes in another."""

_BUILT_AT_A_STRETCH = 5
"""A millisecond or so. Then the other tasks get their turn, and keep PostgreSQL and OpenSearch busy."""
_POLL_SECONDS = 0.05
_BULK_OPTIONS = {"require_alias": "true", "filter_path": "errors,items.*._id,items.*.status,items.*.error"}


async def drain_batch(
    site: Site, least: Priority = Priority.REBUILD, *, edits: bool = True, building: asyncio.Lock | None = None
) -> int:
    """Index one batch of the queue, and return its size. If it fails, the entries stay in the queue.

    Without `edits` it leaves those to a worker, since in a full batch one would wait for all the rest.
    Batches that share the lock `building` are built in turn, so that they do not all reach OpenSearch at once.
    """
    async with site.database.transaction() as db:
        entries = await queue.claim(db, BATCH, least, edits=edits)
        if not entries:
            return 0
        wanted: defaultdict[int | None, set[int]] = defaultdict(set)
        for entry in entries:
            wanted[entry.index_id].add(entry.work_id)
        awaited = any(entry.priority == Priority.EDIT for entry in entries)
        works = await load_works(db, {entry.work_id for entry in entries})
        async with building or nullcontext():
            actions, rejected = await _actions(works)
        for index in (await queue.written_indexes(db)).values():
            ids = (wanted[None] | wanted[index.id]) & actions.keys()
            lines = [actions[work_id] for work_id in sorted(ids)]
            refused = await _write(site.engine, index, lines, refresh=awaited and index.state is IndexState.LIVE)
            # An index of the release before may not fit today's documents. Its successor is on the way.
            if index.mapping_version == MAPPING_VERSION:
                rejected |= refused
        await _record_rejections(db, works, rejected)
        return len(entries)


async def drain(site: Site, *, edits: bool = True) -> None:
    """Index batches until every entry is gone or claimed by another process."""
    building = asyncio.Lock()

    async def keep_going() -> None:
        while await drain_batch(site, edits=edits, building=building):
            pass

    if await drain_batch(site, edits=edits) == BATCH:
        await gather(*(keep_going() for _ in range(IN_FLIGHT)))


async def catch_up(site: Site) -> None:
    """Return when every change committed so far can be found."""
    async with site.database.transaction() as db:
        last = await queue.last_entry(db)
    building = asyncio.Lock()

    async def keep_going() -> None:
        while True:
            async with site.database.transaction() as db:
                if not await queue.changes_wait(db, up_to=last):
                    return
            if not await drain_batch(site, Priority.BULK, building=building):
                await asyncio.sleep(_POLL_SECONDS)

    await gather(*(keep_going() for _ in range(IN_FLIGHT)))
    async with site.database.transaction() as db:
        await sql.lock(db, sql.Lock.INDEXES, shared=True)
        await refresh_index(site.engine, (await queue.written_indexes(db))[IndexState.LIVE].name)
        # Processes drop their cached feeds, so that what was just loaded is seen at once.
        await sql.execute(db, f"NOTIFY {SNAPSHOT_CHANNEL}")


async def _actions(works: list[WorkRow]) -> tuple[dict[int, bytes], dict[int, str]]:
    """Build each work's lines of a bulk request. Also returns the reason for each work that has none."""
    actions, rejected = {}, {}
    for count, work in enumerate(works, 1):
        if count % _BUILT_AT_A_STRETCH == 0:
            await asyncio.sleep(0)
        # With external versions a write that arrives late loses, so the order does not matter.
        target = b'{"_id":"%d","version":%d,"version_type":"external_gte"}' % (work.id, work.version)
        if work.presentation is None:
            actions[work.id] = b'{"delete":%b}\n' % target
            continue
        try:
            actions[work.id] = b'{"index":%b}\n%b\n' % (target, msgspec.json.encode(document_for(work)))
        except (ValueError, TypeError, LookupError) as error:
            rejected[work.id] = f"No document could be made: {error!r}"
    return actions, rejected


async def _write(engine: Engine, index: SearchIndex, actions: list[bytes], *, refresh: bool) -> dict[int, str]:
    """Send a bulk request, and return the documents that were refused for their content, with the reasons."""
    if not actions:
        return {}
    options = _BULK_OPTIONS | {"refresh": str(refresh).lower()}
    reply = await engine.request("POST", f"/{write_alias(index.name)}/_bulk", b"".join(actions), options)
    refused = {}
    results: list[Json] = [result for item in reply["items"] for result in item.values()] if reply["errors"] else []
    for result in results:
        if "error" not in result or result["status"] == 409:
            continue
        if result["status"] != 400:
            raise failure(result["status"], result["error"])
        refused[int(result["_id"])] = str(result["error"].get("reason"))[:1000]
    return refused


async def _record_rejections(db: Session, works: list[WorkRow], rejected: dict[int, str]) -> None:
    await sql.delete(db, "rejected_document", "work_id", (work.id for work in works))
    await sql.insert_missing(db, "rejected_document", "work_id, reason", sorted(rejected.items()))
