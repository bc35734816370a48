"""What ties a work to others: its further series, its siblings, and the works that were merged into it."""

from collections import defaultdict
from dataclasses import dataclass, field

from core.catalog.series import series_key
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.summary import CONTINUED_BY, CONTINUES, MEMBER

_OWN = "own"
_SERIES = f"""
    WITH own AS (
        SELECT id AS work_id, series_id FROM work WHERE id = ANY(%(ids)s::bigint[]) AND series_id IS NOT NULL
    ), added AS (
        SELECT work_id, series_id FROM series_member JOIN work_identifier USING (identifier_id)
        WHERE work_id = ANY(%(ids)s::bigint[])
    ), placed AS (TABLE own UNION TABLE added)
    SELECT work_id, tie, (SELECT title FROM series WHERE id = ties.series_id),
        ARRAY(SELECT key FROM series_name n WHERE n.series_id = ties.series_id ORDER BY key)
    FROM (
        SELECT *, '{MEMBER}' AS tie FROM (TABLE added EXCEPT TABLE own) further
        UNION SELECT *, '{_OWN}' FROM own
        UNION SELECT work_id, serial_id, '{MEMBER}' FROM placed JOIN series ON id = series_id AND serial_id IS NOT NULL
        UNION SELECT work_id, earlier_id, '{CONTINUES}' FROM placed JOIN series_sequence ON later_id = series_id
        UNION SELECT work_id, later_id, '{CONTINUED_BY}' FROM placed JOIN series_sequence ON earlier_id = series_id
    ) ties ORDER BY 2 DESC, 3
"""
_SIBLINGS = """
    SELECT DISTINCT m.work_id, r.kind, i.type, i.value
    FROM work_relation r JOIN work_identifier m USING (identifier_id)
    JOIN work_relation other ON other.group_id = r.group_id AND other.identifier_id <> r.identifier_id
    JOIN identifier i ON i.id = other.identifier_id
    WHERE m.work_id = ANY(%(ids)s::bigint[]) ORDER BY 2, 3, 4
"""
_MERGED = """
    SELECT w.merged_into_id, i.type, i.value FROM work w JOIN identifier i ON i.id = w.identifier_id
    WHERE w.merged_into_id = ANY(%(ids)s::bigint[]) ORDER BY w.id
"""


@dataclass(slots=True)
class Relatives:
    series: list[tuple[str, str]] = field(default_factory=list)
    """The tie, and the title of the series."""
    former_series: list[tuple[str, str]] = field(default_factory=list)
    """Each earlier title of a series that the work is in, folded, and the present one."""
    siblings: list[tuple[str, str, str]] = field(default_factory=list)
    """The kind of relation, and an identifier's type and value."""
    merged: list[tuple[str, str]] = field(default_factory=list)
    """The first identifier of each work that was merged into this one."""


async def load_relatives(db: Session, work_ids: list[int]) -> dict[int, Relatives]:
    """Load the relatives of each work that has any."""
    found: defaultdict[int, Relatives] = defaultdict(Relatives)
    ids = {"ids": sql.ids(work_ids)}
    for work_id, tie, title, keys in await sql.fetch_all(db, tuple[int, str, str, list[str]], _SERIES, ids):
        if tie != _OWN:
            found[work_id].series.append((tie, title))
        if tie in (_OWN, MEMBER) and len(keys) > 1:
            found[work_id].former_series += [(each, title) for each in keys if each != series_key(title)]
    for sibling in await sql.fetch_all(db, tuple[int, str, str, str], _SIBLINGS, ids):
        found[sibling[0]].siblings.append(sibling[1:])
    for row in await sql.fetch_all(db, tuple[int, str, str], _MERGED, ids):
        found[row[0]].merged.append(row[1:])
    return dict(found)
