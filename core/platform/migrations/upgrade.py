import logging
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

if TYPE_CHECKING:
    from alembic.config import Config

_FOLDER = Path(__file__).parent


def latest_revision() -> str:
    """Return the number of the newest migration, with which its file's name starts."""
    return max(path.name[:4] for path in (_FOLDER / "versions").glob("[0-9]*.py"))


async def migrate(db: Session) -> None:
    """Bring the schema up to date. Any number of processes may ask at once."""
    await sql.lock(db, sql.Lock.MIGRATE)
    stamped = await sql.fetch_one(db, bool, "SELECT to_regclass('alembic_version') IS NOT NULL")
    stored = await sql.fetch_one(db, str, "SELECT version_num FROM alembic_version") if stamped else None
    current, latest = stored or "", latest_revision()
    if current > latest:
        raise Conflict(
            f"This database was last used by a newer Stacklane (schema {current}; this release knows {latest}). "
            "Upgrade Stacklane, or restore a backup made by this release."
        )
    if current < latest:
        if current:
            # As a warning of the standard library's, it reaches standard error from a command as from a server.
            logging.getLogger("stacklane").warning("Migrating the database from schema %s to %s.", current, latest)
        await (await db.connection()).run_sync(_upgrade)


def alembic_config(connection: Connection) -> "Config":
    # Alembic is slow to import, and most starts have nothing to migrate.
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER).replace("%", "%%"))
    return config


def _upgrade(connection: Connection) -> None:
    from alembic import command

    command.upgrade(alembic_config(connection), "head")
