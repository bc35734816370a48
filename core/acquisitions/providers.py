"""Those whom a library buys or borrows from."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy.exc import IntegrityError

from core.acquisitions.tables import Provider
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

_USERS = {"orders": "acquisition_order", "borrowing requests": "borrowing_request"}
_MOST_NAMED = 10


async def save_provider(db: Session, provider: Provider, values: Mapping[str, Any]) -> Provider:
    provider.sqlmodel_update(dict(values))
    db.add(provider)
    try:
        await db.flush()
    except IntegrityError as error:
        raise Conflict(f"There is a provider “{values['name']}” already.") from error
    return provider


async def remove_provider(db: Session, provider: Provider) -> None:
    uses = []
    for what, table in _USERS.items():
        if ids := await sql.column(db, f"SELECT id FROM {table} WHERE provider_id = %s ORDER BY id", [provider.id]):
            more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
            uses.append(f"{what} ({', '.join(map(str, ids[:_MOST_NAMED]))}{more})")
    if uses:
        raise Conflict(f"{provider.name} was not removed, because it has {' and '.join(uses)}.")
    await db.delete(provider)
