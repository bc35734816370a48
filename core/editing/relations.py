"""Related works: other editions, translations, and books that otherwise belong together."""

from sqlmodel import col, delete

from core.catalog.tables import RelationKind, WorkRelation
from core.catalog.works import lock_catalog
from core.editing.finding import FoundWork, get_work
from core.editing.schemas import RelatedWork
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import indexable

_RELATED = """
    SELECT r.kind, w.id, w.presentation->>'title', coalesce(max(other.note), max(r.note))
    FROM work_relation r JOIN work_relation other USING (group_id)
    JOIN work_identifier m ON m.identifier_id = other.identifier_id JOIN work w ON w.id = m.work_id
    WHERE r.identifier_id = ANY(%s::bigint[]) AND w.id <> %s GROUP BY r.kind, w.id ORDER BY 1, 2
"""
_JOIN_GROUPS = """
    UPDATE work_relation SET group_id = %(group)s WHERE group_id IN (
        SELECT group_id FROM work_relation WHERE kind = %(kind)s AND identifier_id = ANY(%(members)s::bigint[])
    )
"""
_ADD = """
    INSERT INTO work_relation (identifier_id, kind, group_id, note) VALUES (%s, %s, %s, %s)
    ON CONFLICT (identifier_id, kind) DO UPDATE SET note = coalesce(excluded.note, work_relation.note)
"""


@requires(Permission.CATALOGER)
async def relate_works(
    db: Session, by: Actor, name: str | int, other_name: str | int, kind: RelationKind, *, note: str | None = None
) -> FoundWork:
    """Relate two works. The works that either is related to in this way become related to the other too."""
    await lock_catalog(db)
    work, other = await get_work(db, name), await get_work(db, other_name)
    if work.id == other.id:
        raise Conflict("These are one work. Split it first, if it holds two.")
    if kind is RelationKind.LANGUAGE and len({work.edition.language, other.edition.language} - {None}) < 2:
        raise Conflict(f"{work} and {other} must each have a language, and not the same one.")
    [group] = await sql.new_ids(db, "work_relation_group", 1)
    members = sql.ids([*work.members, *other.members])
    await sql.execute(db, _JOIN_GROUPS, {"group": group, "kind": kind.value, "members": members})
    await sql.execute(db, _ADD, [work.anchor, kind.value, group, None])
    await sql.execute(db, _ADD, [other.anchor, kind.value, group, indexable(note)])
    return work


@requires(Permission.CATALOGER)
async def unrelate_work(db: Session, by: Actor, name: str | int, kind: RelationKind) -> FoundWork:
    """Take a work out of its group. The others stay related to each other."""
    await lock_catalog(db)
    work = await get_work(db, name)
    statement = delete(WorkRelation).filter_by(kind=kind.value).where(col(WorkRelation.identifier_id).in_(work.members))
    if not (await db.exec(statement)).rowcount:
        raise Conflict(f"{work} has no relation of the kind “{kind}”.")
    return work


async def related_works(db: Session, work: FoundWork) -> list[RelatedWork]:
    return await sql.fetch_all(db, RelatedWork, _RELATED, [sql.ids(work.members), work.id])
