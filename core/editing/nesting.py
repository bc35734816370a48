"""The rule that a work is a volume of at most one multipart monograph."""

from collections.abc import Iterable

from core.catalog.tables import Issuance
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session

_IN_SEVERAL = """
    SELECT w.presentation->>'title', array_agg(s.title ORDER BY s.id) FROM work w JOIN series s ON s.id = ANY(
        w.series_id || ARRAY(SELECT series_id FROM series_member JOIN work_identifier m USING (identifier_id)
                             WHERE m.work_id = w.id)
    )
    WHERE w.id = ANY(%s::bigint[]) AND s.mode = %s GROUP BY w.id HAVING count(*) > 1 LIMIT 1
"""


async def check_one_monograph(db: Session, work_ids: Iterable[int]) -> None:
    """Raise Conflict if a work is in two multipart monographs. Call it after a change, which is then rolled back."""
    parameters = [sql.ids(work_ids), Issuance.MULTIPART_MONOGRAPH.value]
    for title, parents in await sql.fetch_all(db, tuple[str, list[str]], _IN_SEVERAL, parameters):
        raise Conflict(
            f"“{title}” would be a volume of both “{parents[0]}” and “{parents[1]}”. "
            "A work can be in one multipart monograph, and in any number of serials."
        )
