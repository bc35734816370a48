"""Providers: the booksellers that a library buys from, and the libraries that it borrows from."""

from sqlalchemy.exc import IntegrityError
from sqlmodel import col, select

from core.acquisitions.records import lock, page
from core.acquisitions.schemas import ProviderSent
from core.acquisitions.tables import Borrowing, Order, Provider
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict
from core.platform.paging import Paging
from core.platform.storage.database import Session

_MOST_NAMED = 10


@requires(Permission.LIBRARIAN)
async def list_providers(db: Session, by: Actor, paging: Paging) -> list[Provider]:
    """List the booksellers, and the libraries that lend to this one."""
    return await page(db, by, Provider, paging)


@requires(Permission.MANAGER)
async def save_provider(db: Session, by: Actor, sent: ProviderSent, provider_id: int | None = None) -> Provider:
    """Save a provider's details, for a new provider or in place of the old ones."""
    provider = await lock(db, by, Provider, provider_id) if provider_id else Provider(library_id=by.library.id, name="")
    db.add(provider.sqlmodel_update(sent.model_dump()))
    try:
        await db.flush()
    except IntegrityError as error:
        raise Conflict(f"There is a provider “{sent.name}” already.") from error
    return provider


@requires(Permission.MANAGER)
async def remove_provider(db: Session, by: Actor, provider_id: int) -> None:
    """Remove a provider that no order or inter-library loan names."""
    provider, uses = await lock(db, by, Provider, provider_id), []
    for what, key in {"orders": Order.id, "borrowing requests": Borrowing.id}.items():
        if ids := list(await db.exec(select(key).filter_by(provider_id=provider.id).order_by(col(key)))):
            more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
            uses.append(f"{what} ({', '.join(map(str, ids[:_MOST_NAMED]))}{more})")
    if uses:
        raise Conflict(f"{provider.name} was not removed, because it has {' and '.join(uses)}.")
    await db.delete(provider)
