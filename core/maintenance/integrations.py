"""Removing an integration that no loan needs."""

from core.libraries.configuration.tables import ExternalIntegration
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session


async def remove_integration(db: Session, integration: ExternalIntegration) -> None:
    statement = "SELECT count(*) FROM loan WHERE integration_id = %s AND ended_at IS NULL"
    if loans := await sql.value(db, statement, [integration.id]):
        raise Conflict(f"“{integration.name}” is still needed for loans that have not ended ({loans}).")
    await db.delete(integration)
