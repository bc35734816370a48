"""Filling a new index beside the live one, checking it, and moving the alias.

A rebuild is nothing but entries in the index queue. So it survives any crash, every worker shares in it,
and edits go ahead of it and reach both indexes.
"""

import asyncio
from collections.abc import Callable
from datetime import datetime

from core.platform.concurrency import gather
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search import indexes, queue
from core.search.mapping import MAPPING_VERSION
from core.search.tables import IndexState, SearchIndex
from core.site import Site
from indexer import verify
from indexer.drain import catch_up, drain

_POLL_SECONDS = 0.2
_COUNTED_A_SECOND = 100_000
"""Counting a long queue is work too, so progress is reported less often while much is left."""


async def ensure_index(site: Site) -> None:
    """Make sure that there is an index to search, and start a rebuild if it is empty or of another mapping."""
    async with site.database.transaction() as db:
        if await _in_order(site, db):
            return
    async with site.database.transaction() as db:
        await sql.lock(db, sql.Lock.INDEXES)
        existing = await indexes.list_indexes(site.engine)
        written = await queue.known_indexes(db)
        for state, index in list(written.items()):
            outdated = state is IndexState.BUILDING and index.mapping_version != MAPPING_VERSION
            if index.name not in existing or outdated:
                await _forget(db, written.pop(state))

        live = written.get(IndexState.LIVE)
        if live is None:
            # With nothing to fall back on, a part of the catalog is better than none.
            live = await _start(site, db, IndexState.LIVE)
        elif IndexState.BUILDING not in written and await _needs_rebuild(site, db, live):
            await _start(site, db, IndexState.BUILDING)
        await indexes.open_index(site.engine, live.name, site.settings)
    await _drop_leftovers(site)


async def bring_up_to_date(site: Site) -> None:
    """Do all that a worker would have done by now, for a command that runs without one."""
    await ensure_index(site)
    async with site.database.transaction() as db:
        written, waiting = await queue.written_indexes(db), await queue.backlog(db)
    if building := written.get(IndexState.BUILDING):
        await await_rebuild(site, building.name)
    if waiting.changes:
        await catch_up(site)


async def fill_index(site: Site, on_progress: Callable[[float], None] = lambda _: None) -> None:
    """Build the index of a site that has none, as after a restore. `on_progress` gets the share that is done."""

    async def watch() -> None:
        most = 0
        while True:
            async with site.database.transaction() as db:
                waiting = (await queue.backlog(db)).changes
            most = max(most, waiting)
            on_progress(1 - waiting / (most or 1))
            if not waiting:
                return
            await asyncio.sleep(max(_POLL_SECONDS, waiting / _COUNTED_A_SECOND))

    await ensure_index(site)
    await gather(catch_up(site), watch())


async def start_rebuild(site: Site) -> str:
    """Start filling a new index, or join the rebuild that is under way. Returns the index's name."""
    async with site.database.transaction() as db:
        await sql.lock(db, sql.Lock.INDEXES)
        building = (await queue.written_indexes(db)).get(IndexState.BUILDING)
        return (building or await _start(site, db, IndexState.BUILDING)).name


async def start_going_back(site: Site) -> str:
    """Bring the index before this one up to date, as a rebuild that is nearly done. Returns its name."""
    async with site.database.transaction() as db:
        await sql.lock(db, sql.Lock.INDEXES)
        known = await queue.known_indexes(db)
        previous = known.get(IndexState.PREVIOUS)
        if IndexState.BUILDING in known:
            raise Conflict("A new index is being filled. Wait for it, or cancel its job.")
        if previous is None or previous.mapping_version != MAPPING_VERSION:
            raise Conflict(
                "There is no earlier index that this release can read.", advice="`stacklane reindex` makes a new one."
            )
        previous.state = IndexState.BUILDING
        return previous.name


async def newest_index(site: Site) -> str:
    """Name the index that is being filled, or else the live one."""
    async with site.database.transaction() as db:
        written = await queue.written_indexes(db)
    return (written.get(IndexState.BUILDING) or written[IndexState.LIVE]).name


async def abandon_rebuild(site: Site) -> None:
    """Drop the index that is being filled."""
    async with site.database.transaction() as db:
        await sql.lock(db, sql.Lock.INDEX_CHECK)
        await sql.lock(db, sql.Lock.INDEXES)
        if building := (await queue.written_indexes(db)).get(IndexState.BUILDING):
            await _forget(db, building)
    await _drop_leftovers(site)


async def drop_previous_index(site: Site, *, replaced_before: datetime) -> bool:
    """Drop the previous index if it was replaced long enough ago, and return whether it was."""
    async with site.database.transaction() as db:
        await sql.lock(db, sql.Lock.INDEXES)
        known = await queue.known_indexes(db)
        if IndexState.PREVIOUS not in known or max(index.created_at for index in known.values()) >= replaced_before:
            return False
        await _forget(db, known[IndexState.PREVIOUS])
    await _drop_leftovers(site)
    return True


async def finish_rebuild(site: Site) -> None:
    """If a new index is full and agrees with the database, make it the live one."""
    async with site.database.transaction() as db:
        building = (await queue.written_indexes(db)).get(IndexState.BUILDING)
        if building is None or (await queue.backlog(db)).rebuild or not await sql.try_lock(db, sql.Lock.INDEX_CHECK):
            return
        # The check may have been done, and the alias moved, while we were asking for the lock.
        if (await queue.written_indexes(db)).get(IndexState.BUILDING) is not building:
            return
        # This takes a second connection. Only the holder of the lock does so, which cannot use up the pool.
        if differing := (await verify.compare(site, building.name)).repairable:
            await queue.queue_for(db, building, differing)
            return
        await sql.lock(db, sql.Lock.INDEXES)
        known = await queue.known_indexes(db)
        # A process of another release may have given it up during the check, and is about to delete it.
        if known.get(IndexState.BUILDING) is not building:
            return
        await indexes.open_index(site.engine, building.name, site.settings)
        if older := known.get(IndexState.PREVIOUS):
            await _forget(db, older)
        if old := known.get(IndexState.LIVE):
            old.state = IndexState.PREVIOUS
            await db.flush()
        building.state = IndexState.LIVE
    await _drop_leftovers(site)


async def await_rebuild(site: Site, name: str, on_progress: Callable[[int, int], None] = lambda *_: None) -> None:
    """Do a share of a rebuild, and return when its index is live. `on_progress` gets the works left and the total."""
    done = asyncio.Event()

    async def work() -> None:
        while not done.is_set():
            await drain(site)
            await finish_rebuild(site)
            await asyncio.sleep(_POLL_SECONDS / 4)

    async def watch() -> None:
        total = 1
        while not done.is_set():
            async with site.database.transaction() as db:
                states = {index.name: state for state, index in (await queue.written_indexes(db)).items()}
                left = (await queue.backlog(db)).rebuild
            on_progress(left, total := max(total, left))
            if name not in states:
                raise Conflict(
                    f"The new index {name} was deleted while it was being filled. "
                    "Stop any process of another release of Stacklane, and rebuild the index again."
                )
            if states[name] is IndexState.LIVE:
                done.set()
            await asyncio.sleep(0 if done.is_set() else max(_POLL_SECONDS, left / _COUNTED_A_SECOND))

    await gather(work(), watch())


async def _in_order(site: Site, db: Session) -> bool:
    await sql.lock(db, sql.Lock.INDEXES, shared=True)
    written, existing = await queue.known_indexes(db), await indexes.list_indexes(site.engine)
    live, building = written.get(IndexState.LIVE), written.get(IndexState.BUILDING)
    if live is None or existing != {index.name: index is live for index in written.values()}:
        return False
    await indexes.wait_for_shards(site.engine, live.name)
    return building.mapping_version == MAPPING_VERSION if building else not await _needs_rebuild(site, db, live)


async def _needs_rebuild(site: Site, db: Session, live: SearchIndex) -> bool:
    if live.mapping_version != MAPPING_VERSION:
        return True
    if await indexes.count_documents(site.engine, live.name):
        return False
    statement = """
        SELECT NOT EXISTS (SELECT FROM index_queue) AND EXISTS (
            SELECT FROM work WHERE presentation IS NOT NULL AND id NOT IN (SELECT work_id FROM rejected_document))
    """
    if not await sql.fetch_one(db, bool, statement):
        return False
    await indexes.refresh_index(site.engine, live.name)
    return not await indexes.count_documents(site.engine, live.name)


async def _start(site: Site, db: Session, state: IndexState) -> SearchIndex:
    now = site.clock()
    name = await indexes.create_index(site.engine, site.settings, now)
    index = SearchIndex(name=name, mapping_version=MAPPING_VERSION, state=state, created_at=now)
    db.add(index)
    await db.flush()
    await queue.queue_for(db, index)
    return index


async def _forget(db: Session, index: SearchIndex) -> None:
    await sql.delete(db, "index_queue", "search_index_id", [index.id])
    await db.delete(index)
    await db.flush()


async def _drop_leftovers(site: Site) -> None:
    """Drop the indexes that the database does not name. Call it only after the commit that forgets them."""
    async with site.database.transaction() as db:
        await sql.lock(db, sql.Lock.INDEXES, shared=True)
        known = {index.name for index in (await queue.known_indexes(db)).values()}
        for name in (await indexes.list_indexes(site.engine)).keys() - known:
            await indexes.drop_index(site.engine, name)
