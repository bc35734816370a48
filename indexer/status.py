"""The state of each service, for an operator."""

from typing import Any
from urllib.parse import urlsplit, urlunsplit

from core import __version__
from core.platform.errors import Unavailable
from core.platform.jobs.valkey import key_prefix, worker_is_running
from core.platform.logs import reason
from core.platform.storage import sql
from core.search import indexes, queue
from core.search.tables import IndexState
from core.site import Site

Json = dict[str, Any]


async def site_status(site: Site) -> Json:
    """Each part has `problem`, which is None when all is well. No password is in it."""
    settings = site.settings
    async with site.database.transaction() as db:
        works = await sql.value(db, "SELECT count(*) FROM work WHERE presentation IS NOT NULL")
        rejected = await sql.value(db, "SELECT count(*) FROM rejected_document")
        written, waiting = await queue.written_indexes(db), await queue.backlog(db)
        prefix = await key_prefix(db, settings)
    live, building = written.get(IndexState.LIVE), written.get(IndexState.BUILDING)
    search: Json = {
        "url": _without_password(settings.search_url),
        "alias": settings.search_index,
        "index": live and live.name,
        "documents": None,
        "lag_seconds": waiting.lag_seconds,
        "queued": waiting.changes,
        "rejected": rejected,
        "rebuild": building and {"index": building.name, "remaining": waiting.rebuild},
        "problem": None,
    }
    jobs: Json = {"url": _without_password(settings.redis_url), "worker": False, "problem": None}
    try:
        if live and live.name in await indexes.list_indexes(site.engine):
            await indexes.wait_for_shards(site.engine, live.name)
            search["documents"] = await indexes.count_documents(site.engine, live.name)
        elif works:
            search["problem"] = "The index is missing. A worker rebuilds it, and so does `stacklane reindex`."
        else:
            search["documents"] = 0
    except Unavailable as error:
        search["problem"] = reason(error)
    try:
        jobs["worker"] = await worker_is_running(settings, prefix)
    except Unavailable as error:
        jobs["problem"] = reason(error)
    files: Json = {"url": _without_password(settings.files_url) if settings.files_url else None, "problem": None}
    try:
        await site.files.check()
    except Unavailable as error:
        files["problem"] = reason(error)
    database = {"url": _without_password(settings.database_url), "works": works, "problem": None}
    parts = {"database": database, "search": search, "redis": jobs, "files": files}
    return {"version": __version__, "data": str(settings.data), **parts}


async def newest_index(site: Site) -> str:
    """The one that is being filled, or else the live one."""
    async with site.database.transaction() as db:
        written = await queue.written_indexes(db)
    return (written.get(IndexState.BUILDING) or written[IndexState.LIVE]).name


def _without_password(urls: str | None) -> str:
    def bare(url: str) -> str:
        parts = urlsplit(url.strip())
        return urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], parts.path, "", ""))

    return ",".join(bare(url) if "://" in url else "(not a URL)" for url in (urls or "").split(","))
