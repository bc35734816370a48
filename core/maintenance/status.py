"""The state of each service, for an operator."""

from urllib.parse import urlsplit, urlunsplit

from core import __version__
from core.libraries.staff.actor import Actor, Permission, requires
from core.maintenance.schemas import DatabaseStatus, FilesStatus, RebuildStatus, RedisStatus, SearchStatus, Status
from core.platform.errors import StacklaneError, Unavailable
from core.platform.jobs.valkey import key_prefix, worker_is_running
from core.platform.logs import reason
from core.platform.storage.disk import LOW_MEGABYTES, free_megabytes
from core.platform.storage.stalls import find_stalls
from core.search import indexes, queue
from core.search.tables import IndexState
from core.site import Site

INDEX_MISSING = "The index is missing. A worker rebuilds it."


@requires(Permission.SYSTEM_ADMIN)
async def site_status(site: Site, by: Actor) -> Status:
    """Show the state of the database, the index, the workers and the file storage."""
    settings = site.settings
    async with site.database.transaction() as db:
        works, rejected = await queue.count_works(db), await queue.count_rejected(db)
        written, waiting = await queue.written_indexes(db), await queue.backlog(db)
        prefix, stalls = await key_prefix(db, settings), await find_stalls(db)
    live, building = written.get(IndexState.LIVE), written.get(IndexState.BUILDING)
    search = SearchStatus(
        url=_without_password(settings.search_url),
        alias=settings.search_index,
        index=live.name if live else None,
        lag_seconds=waiting.lag_seconds,
        queued=waiting.changes,
        rejected=rejected,
        rebuild=RebuildStatus(index=building.name, remaining=waiting.rebuild) if building else None,
    )
    try:
        existing = await indexes.list_indexes(site.engine)
        if live and live.name in existing:
            await indexes.wait_for_shards(site.engine, live.name)
            search.documents = await indexes.count_documents(site.engine, live.name)
        elif works:
            search.problem = INDEX_MISSING
        else:
            search.documents = 0
    except Unavailable as error:
        search.problem = _problem(error)
    redis = RedisStatus(url=_without_password(settings.redis_url))
    try:
        redis.worker = await worker_is_running(settings, prefix)
    except Unavailable as error:
        redis.problem = _problem(error)
    files = FilesStatus(url=_without_password(settings.files_url) if settings.files_url else None)
    try:
        await site.files.check()
    except Unavailable as error:
        files.problem = _problem(error)
    if not files.problem and (free := free_megabytes(settings.data)) < LOW_MEGABYTES:
        files.problem = f"The disk of the data folder is nearly full: {free} MB are free."
    database = DatabaseStatus(url=_without_password(settings.database_url), works=works)
    database.problem = str(stalls[0]) if stalls else None
    return Status(
        version=__version__, data=str(settings.data), database=database, search=search, redis=redis, files=files
    )


def _without_password(urls: str | None) -> str:
    def bare(url: str) -> str:
        parts = urlsplit(url.strip())
        return urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], parts.path, "", ""))

    return ",".join(bare(url) if "://" in url else "(not a URL)" for url in (urls or "").split(","))


def _problem(error: Exception) -> str:
    """Say what is wrong and, since only the site's operators read this, which variable to look at."""
    return f"{reason(error)} {error.advice if isinstance(error, StacklaneError) else ''}".strip()
