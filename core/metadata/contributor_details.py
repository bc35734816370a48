"""Which sources gave a contributor's dates, numbers and biography, so that removing one takes back its word."""

from collections.abc import Sequence
from typing import NamedTuple

from core.storage import sql
from core.storage.database import Session

DETAILS = ("dates", "lc", "viaf", "wikipedia_name", "biography")

_TAKE_BACK = """
    UPDATE contributor c SET {name} = (
        SELECT other.value FROM contributor_detail other
        WHERE (other.contributor_id, other.name) = (c.id, d.name) AND other.data_source_id <> d.data_source_id
        ORDER BY other.value = d.value DESC, other.data_source_id LIMIT 1)
    FROM contributor_detail d
    WHERE d.data_source_id = %s AND d.name = '{name}' AND d.contributor_id = c.id AND d.value = c.{name}
"""


class Detail(NamedTuple):
    contributor_id: int
    source_id: int
    name: str
    value: str
    adopted: bool
    """The contributor lacked it, and now has this value."""


async def note_details(db: Session, given: Sequence[Detail]) -> None:
    """A source's first word is kept. A detail that staff filled in first is theirs, whoever agrees with them."""
    if not given:
        return
    columns = "contributor_id, data_source_id, name"
    statement = f"SELECT {columns} FROM contributor_detail WHERE contributor_id = ANY(%s::bigint[])"
    noted = set(await sql.rows(db, statement, [sql.ids({each.contributor_id for each in given})]))
    from_sources = {(person, name) for person, _, name in noted}
    from_sources.update((each.contributor_id, each.name) for each in given if each.adopted)
    new: dict[tuple[int, int, str], str] = {}
    for person, source, name, value, _ in given:
        if (person, name) in from_sources and (person, source, name) not in noted:
            new.setdefault((person, source, name), value)
    await sql.copy(db, "contributor_detail", f"{columns}, value", [(*whose, value) for whose, value in new.items()])


async def take_back_details(db: Session, source_id: int) -> None:
    """Another source's word takes its place, if there is one. What staff have changed since stays."""
    for name in DETAILS:
        await sql.execute(db, _TAKE_BACK.format(name=name), [source_id])
