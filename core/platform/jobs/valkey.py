"""Where a site's workers keep their queues and their sign of life."""

from redis.asyncio import ConnectionPool, Redis
from redis.exceptions import RedisError

from core.platform.errors import Unavailable
from core.platform.settings import Settings
from core.platform.storage import sql
from core.platform.storage.database import Session

_TIMEOUT_SECONDS = 1
_DATABASE_IDENTITY = """
    SELECT system_identifier || ':' || oid FROM pg_control_system(), pg_database WHERE datname = current_database()
"""


class ValkeyUnavailable(Unavailable):
    def __init__(self, cause: Exception) -> None:
        super().__init__(f"Valkey is not answering ({cause}).", advice="Check STACKLANE_REDIS_URL.")


def connection_pool(settings: Settings) -> ConnectionPool:
    """Connections that give up after a second, so that a server that hangs counts as down."""
    timeouts = {"socket_timeout": _TIMEOUT_SECONDS, "socket_connect_timeout": _TIMEOUT_SECONDS}
    return ConnectionPool.from_url(settings.redis_url or "", **timeouts)


async def key_prefix(db: Session, settings: Settings) -> str:
    """The start of this site's keys. It names the database, so sites can share a Valkey with no setting."""
    return f"{settings.search_index}:{await sql.fetch_one(db, str, _DATABASE_IDENTITY)}"


def health_key(prefix: str) -> str:
    """The key that exists while any of the site's workers runs."""
    return f"{prefix}:health"


async def worker_is_running(settings: Settings, prefix: str) -> bool:
    """Whether any worker has reported in the last few seconds."""
    try:
        async with Redis.from_pool(connection_pool(settings)) as valkey:
            return bool(await valkey.exists(health_key(prefix)))
    except (RedisError, OSError) as error:
        raise ValkeyUnavailable(error) from error
