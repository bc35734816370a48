"""Reading the log of who changed what. Triggers write it, so that no way in can forget to."""

from datetime import datetime, timedelta
from itertools import groupby
from typing import Any

from sqlmodel import col, delete

from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.staff.schemas import Change, ChangeSet, FieldChange
from core.libraries.staff.tables import Role, StaffChange
from core.platform.paging import Paging
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable
from core.query.fields import Names
from core.query.printer import print_query
from core.query.tree import Query

KEPT_FOR = timedelta(days=400)
SHOWN_OF_A_SET = 20

_Fields = dict[str, list[Any] | None]

_WANTED = """
    (%(library)s::bigint IS NULL OR library_id = %(library)s)
    AND strpos(translate(lower(concat_ws(' ', staff, action, kind, name)), '_-', ' '),
        translate(lower(%(words)s), '_-', ' ')) > 0
"""
_CHANGE_SETS = f"""
    SELECT act, at, staff, total, action, kind, name, facts FROM (
        SELECT DISTINCT act FROM staff_change WHERE act < %(before)s AND {_WANTED} ORDER BY act DESC LIMIT %(size)s
    ) acts, LATERAL (
        SELECT id, at, staff, action, kind, name, facts, count(*) OVER () AS total FROM staff_change
        WHERE act = acts.act AND {_WANTED} ORDER BY id LIMIT {SHOWN_OF_A_SET}
    ) changes ORDER BY act DESC, id
"""


@requires(Permission.ANY_STAFF)
async def list_changes(
    db: Session, by: Actor, names: Names, paging: Paging, *, library_id: int | None, words: str = ""
) -> list[ChangeSet]:
    """List a library's changes for its manager, the newest first. With no library, list the whole site's."""
    by.staff.require(Role.MANAGER, library_id)
    before = paging.last_id or 2**63 - 1
    wanted = {"library": library_id, "words": storable(words).strip(), "before": before, "size": paging.size}
    found = await sql.fetch_all(db, tuple[int, datetime, str, int, str, str, str, _Fields], _CHANGE_SETS, wanted)
    return [
        ChangeSet(id=act, at=at, staff=staff, total=total, changes=[_change(names, *row[4:]) for row in rows])
        for (act, at, staff, total), rows in groupby(found, lambda row: row[:4])
    ]


async def forget_old_changes(db: Session, now: datetime) -> int:
    return (await db.exec(delete(StaffChange).where(col(StaffChange.at) < now - KEPT_FOR))).rowcount


def _change(names: Names, action: Any, kind: str, name: str, facts: _Fields) -> Change:
    return Change(action=action, kind=kind, name=name, facts=[_field(names, *each) for each in sorted(facts.items())])


def _field(names: Names, name: str, values: list[Any] | None) -> FieldChange:
    if values is None:
        return FieldChange(name=name, private=True)
    if name == "query":
        values = [None if each is None else print_query(Query.from_stored(each), names) for each in values]
    return FieldChange(name=name, before=values[0], after=values[1])
