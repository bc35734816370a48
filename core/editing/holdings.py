"""What one library has of a work."""

from core.editing.schemas import HoldingSummary
from core.platform.storage import sql
from core.platform.storage.database import Session

_HELD = """
    SELECT DISTINCT c.name, i.type, i.value, p.access, p.licenses_owned, p.licenses_available,
        (SELECT count(*) FROM item t JOIN holding own ON own.id = t.holding_id
         WHERE t.identifier_id = i.id AND own.collection_id = c.id)
    FROM work_identifier m JOIN identifier i ON i.id = m.identifier_id JOIN edition e ON e.identifier_id = i.id
    JOIN holding h ON h.edition_id = e.id AND NOT h.withdrawn JOIN collection c ON c.id = h.collection_id
    JOIN library_reach r ON r.collection_id = c.id
    LEFT JOIN license_pool p ON p.identifier_id = i.id AND p.collection_id = c.id
    WHERE m.work_id = %s AND r.library_id = %s ORDER BY 1, 2, 3
"""


async def holdings_of(db: Session, work_id: int, library_id: int) -> list[HoldingSummary]:
    return await sql.fetch_all(db, HoldingSummary, _HELD, [work_id, library_id])
