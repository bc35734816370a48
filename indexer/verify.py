"""Comparing the version of every work with that of its document."""

from dataclasses import dataclass, field

from core.platform.storage import sql
from core.search.engine import Engine
from core.search.indexes import list_indexes, refresh_index, wait_for_shards
from core.search.queue import written_indexes
from core.search.tables import IndexState
from core.site import Site
from indexer.drain import catch_up

_PAGE = 10_000
_HIGHEST_ID = 2**62
_VERSIONS = "SELECT id, version FROM work WHERE id > %s AND id <= %s AND presentation IS NOT NULL ORDER BY id LIMIT %s"


@dataclass(slots=True)
class Differences:
    """The ids of the works whose documents differ. Works that wait in the queue do not count."""

    works: int = 0
    missing: list[int] = field(default_factory=list)
    stale: list[int] = field(default_factory=list)
    orphaned: list[int] = field(default_factory=list)
    rejected: dict[int, str] = field(default_factory=dict)
    """The works that OpenSearch refused, with its reasons."""
    indexed_versions: dict[int, int] = field(default_factory=dict)

    @property
    def counts(self) -> dict[str, int]:
        return {"works": self.works} | {k: len(getattr(self, k)) for k in ("missing", "stale", "orphaned", "rejected")}

    @property
    def repairable(self) -> list[int]:
        return self.missing + self.stale + self.orphaned


async def compare(site: Site, index: str) -> Differences:
    await refresh_index(site.engine, index)
    found = Differences()
    after = 0
    while after < _HIGHEST_ID:
        indexed = await _indexed_versions(site.engine, index, after)
        last = max(indexed) if len(indexed) == _PAGE else _HIGHEST_ID
        async with site.database.transaction() as db:
            stored = dict(await sql.fetch_all(db, tuple[int, int], _VERSIONS, [after, last, _PAGE]))
        after = max(stored) if len(stored) == _PAGE else last
        found.works += len(stored)
        if suspects := sorted({work_id for work_id, _ in stored.items() ^ indexed.items() if work_id <= after}):
            await _look_again(site, index, suspects, found)
    return found


async def verify_live_index(site: Site) -> Differences:
    """Index the changes that wait, and then compare the live index with the database."""
    live = await _live_index(site)
    if live is None:
        async with site.database.transaction() as db:
            ids = await sql.fetch_all(db, int, "SELECT id FROM work WHERE presentation IS NOT NULL ORDER BY id")
        return Differences(len(ids), missing=ids)
    await catch_up(site)
    return await compare(site, live)


async def repair_live_index(site: Site) -> int:
    """Write again or delete each document that differs, and return their number."""
    found = await verify_live_index(site)
    if (live := await _live_index(site)) and (found.repairable or found.rejected):
        await _repair(site, live, found)
        await catch_up(site)
    return len(found.repairable)


async def _live_index(site: Site) -> str | None:
    async with site.database.transaction() as db:
        live = (await written_indexes(db)).get(IndexState.LIVE)
    if live is None or live.name not in await list_indexes(site.engine):
        return None
    await wait_for_shards(site.engine, live.name)
    return live.name


async def _repair(site: Site, index: str, found: Differences) -> None:
    """Queue each work again, at a version above its document's."""
    async with site.database.transaction() as db:
        await sql.execute(db, "SET LOCAL stacklane.bulk = on")
        ids = [*found.repairable, *found.rejected]
        statement = """
            UPDATE work SET version = greatest(work.version, seen.version) + 1
            FROM unnest(%s::bigint[], %s::bigint[]) AS seen(id, version) WHERE work.id = seen.id RETURNING work.id
        """
        versions = sql.ids(found.indexed_versions.get(work_id, 0) for work_id in ids)
        known = await sql.fetch_all(db, int, statement, [sql.ids(ids), versions])
    if strangers := set(found.orphaned) - set(known):
        lines = b"".join(b'{"delete":{"_id":"%d"}}\n' % work_id for work_id in strangers)
        await site.engine.request("POST", f"/{index}/_bulk", lines)


async def _indexed_versions(engine: Engine, index: str, after: int) -> dict[int, int]:
    body = {"size": _PAGE, "sort": ["id"], "search_after": [after], "version": True, "track_total_hits": False}
    reply = await engine.request(
        "POST",
        f"/{index}/_search",
        body | {"stored_fields": "_none_"},
        {"filter_path": "hits.hits._version,hits.hits.sort"},
    )
    return {hit["sort"][0]: hit["_version"] for hit in reply.get("hits", {}).get("hits", [])}


async def _look_again(site: Site, index: str, suspects: list[int], found: Differences) -> None:
    """Compare suspects again, leaving out works that change meanwhile, and add the real differences to `found`."""
    before = await _settled(site, suspects)
    body = {"ids": [str(work_id) for work_id in suspects]}
    documents = (await site.engine.request("POST", f"/{index}/_mget", body, {"_source": "false"}))["docs"]
    indexed = {int(each["_id"]): each["_version"] for each in documents if each.get("found")}
    for work_id, (version, reason) in sorted(before.items() & (await _settled(site, suspects)).items()):
        if version == indexed.get(work_id):
            continue
        found.indexed_versions[work_id] = indexed.get(work_id, 0)
        if reason:
            found.rejected[work_id] = reason
        elif version is None:
            found.orphaned.append(work_id)
        else:
            (found.stale if work_id in indexed else found.missing).append(work_id)


async def _settled(site: Site, work_ids: list[int]) -> dict[int, tuple[int | None, str | None]]:
    """For each work that is not queued, return the version that the index should have and any reason for refusal."""
    statement = """
        SELECT s.id, w.version, r.reason
        FROM (SELECT unnest(%s::bigint[]) EXCEPT SELECT work_id FROM index_queue) AS s(id)
        LEFT JOIN work w ON w.id = s.id AND w.presentation IS NOT NULL LEFT JOIN rejected_document r ON r.work_id = s.id
    """
    async with site.database.transaction() as db:
        rows = await sql.fetch_all(db, tuple[int, int | None, str | None], statement, [sql.ids(work_ids)])
    return {work_id: (version, reason) for work_id, version, reason in rows}
