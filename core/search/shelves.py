"""A work's print copies, counted by branch."""

from collections import defaultdict

import msgspec

from core.platform.storage import sql
from core.platform.storage.database import Session

# A copy on a shelf counts where it stands, and any other at its home.
_SHELVES = """
    SELECT m.work_id, h.collection_id, CASE i.state WHEN 'on_shelf' THEN i.at_id ELSE i.home_id END,
        coalesce(e.medium, 'Book'), coalesce(i.format, e.format), count(*),
        count(*) FILTER (WHERE i.state = 'on_shelf' AND i.status = 'can_circulate'), min(i.shelf_mark),
        string_agg(DISTINCT nullif(array_to_string(i.features, ' '), ''), ' ')
    FROM work_identifier m JOIN item i USING (identifier_id)
    JOIN holding h ON h.id = i.holding_id AND NOT h.withdrawn JOIN edition e ON e.id = h.edition_id
    WHERE m.work_id = ANY(%s::bigint[]) AND i.status NOT IN ('lost', 'missing', 'withdrawn')
    GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5
"""


class ShelfRow(msgspec.Struct):
    work_id: int
    collection_id: int
    location_id: int
    medium: str
    format: str | None
    copies: int
    available: int
    shelf_mark: str | None
    features: str | None
    """Separated by spaces."""


async def load_shelves(db: Session, work_ids: list[int]) -> dict[int, list[ShelfRow]]:
    shelves = defaultdict(list)
    for row in await sql.fetch_all(db, ShelfRow, _SHELVES, [sql.ids(work_ids)]):
        shelves[row.work_id].append(row)
    return shelves
