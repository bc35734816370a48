"""Removing an integration that no loan needs."""

from sqlmodel import col, func, select

from core.circulation.tables import Loan
from core.libraries.configuration.integrations import get_integration
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict
from core.platform.storage.database import Session


@requires(Permission.SYSTEM_ADMIN)
async def remove_integration(db: Session, by: Actor, which: str | int) -> None:
    integration = await get_integration(db, which)
    statement = select(func.count()).where(Loan.integration_id == integration.id, col(Loan.ended_at).is_(None))
    if loans := await db.scalar(statement):
        raise Conflict(f"“{integration.name}” is still needed for loans that have not ended ({loans}).")
    await db.delete(integration)
