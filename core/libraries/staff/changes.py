"""Reading the log of who changed what. Triggers write it, so that no way in can forget to."""

from datetime import datetime, timedelta
from itertools import groupby
from typing import Any, Literal

from pydantic import BaseModel

from core.platform.storage import sql
from core.platform.storage.database import Session
from core.query.fields import Names
from core.query.printer import print_query
from core.query.tree import Query

KEPT_FOR = timedelta(days=400)
SHOWN_OF_AN_ACT = 20

_WANTED = """
    (%(library)s::bigint IS NULL OR library_id = %(library)s)
    AND strpos(lower(concat_ws(' ', staff, action, kind, name)), lower(%(words)s)) > 0
"""
_ACTS = f"""
    SELECT act, at, staff, total, action, kind, name, facts FROM (
        SELECT DISTINCT act FROM staff_change WHERE act < %(before)s AND {_WANTED} ORDER BY act DESC LIMIT %(size)s
    ) acts, LATERAL (
        SELECT id, at, staff, action, kind, name, facts, count(*) OVER () AS total FROM staff_change
        WHERE act = acts.act AND {_WANTED} ORDER BY id LIMIT {SHOWN_OF_AN_ACT}
    ) changes ORDER BY act DESC, id
"""


class Fact(BaseModel):
    name: str
    private: bool = False
    """Its values are not kept."""
    before: Any = None
    after: Any = None


class Change(BaseModel):
    action: Literal["added", "changed", "removed"]
    kind: str
    name: str
    facts: list[Fact]


class Act(BaseModel):
    """All that one request or command changed at once."""

    id: int
    at: datetime
    staff: str
    total: int
    changes: list[Change]
    """The first twenty. Search for the others."""


async def list_acts(
    db: Session, names: Names, *, library_id: int | None, words: str = "", before: int | None = None, size: int
) -> list[Act]:
    """The newest first. With no library, every library's and the site's own."""
    wanted = {"library": library_id, "words": words.strip(), "before": before or 2**63 - 1, "size": size}
    return [
        Act(id=act, at=at, staff=staff, total=total, changes=[_change(names, *row[4:]) for row in rows])
        for (act, at, staff, total), rows in groupby(await sql.rows(db, _ACTS, wanted), lambda row: row[:4])
    ]


async def forget_old_changes(db: Session, now: datetime) -> int:
    return (await sql.execute(db, "DELETE FROM staff_change WHERE at < %s", [now - KEPT_FOR])).rowcount


def _change(names: Names, action: Any, kind: str, name: str, facts: dict[str, list[Any] | None]) -> Change:
    return Change(action=action, kind=kind, name=name, facts=[_fact(names, *each) for each in sorted(facts.items())])


def _fact(names: Names, name: str, values: list[Any] | None) -> Fact:
    if values is None:
        return Fact(name=name, private=True)
    if name == "query":
        values = [None if each is None else print_query(Query.from_stored(each), names) for each in values]
    return Fact(name=name, before=values[0], after=values[1])
