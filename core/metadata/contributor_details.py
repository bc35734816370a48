"""Which sources gave a contributor's dates, numbers and biography, so that each can correct or withdraw them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from core.platform.storage import sql
from core.platform.storage.database import Session

DETAILS = ("dates", "lc", "viaf", "wikipedia_name", "biography")

_TAKE_BACK = """
    UPDATE contributor c SET {name} = (
        SELECT other.value FROM contributor_detail other
        WHERE (other.contributor_id, other.name) = (c.id, d.name) AND other.data_source_id <> d.data_source_id
        ORDER BY other.value = d.value DESC, other.data_source_id LIMIT 1)
    FROM contributor_detail d
    WHERE d.data_source_id = %s AND d.name = '{name}' AND d.contributor_id = c.id AND d.value = c.{name}
"""
_CORRECT = """
    UPDATE contributor_detail d SET value = said.value
    FROM unnest(%s::bigint[], %s::bigint[], %s::text[], %s::text[]) AS said (person, source, name, value)
    WHERE (d.contributor_id, d.data_source_id, d.name) = (said.person, said.source, said.name)
"""
_YEARS = re.compile(r"\D*?([0-9]+)?[^0-9-]*(?:-\D*([0-9]+)?)?")


class Detail(NamedTuple):
    contributor_id: int
    source_id: int
    name: str
    value: str
    adopted: bool
    """The contributor lacked it, and now has this value."""


class DetailChange(NamedTuple):
    contributor_id: int
    name: str
    before: str
    after: str


async def note_details(db: Session, given: Sequence[Detail]) -> list[DetailChange]:
    """Record which source gave each detail, and return those that a source has changed.

    A detail that staff filled in first is theirs, whoever agrees with them.
    """
    if not given:
        return []
    columns = "contributor_id, data_source_id, name, value"
    statement = f"SELECT {columns} FROM contributor_detail WHERE contributor_id = ANY(%s::bigint[])"
    rows = await sql.fetch_all(
        db, tuple[int, int, str, str], statement, [sql.ids({each.contributor_id for each in given})]
    )
    noted = {row[:3]: row[3] for row in rows}
    from_sources = {(person, name) for person, _, name in noted}
    from_sources.update((each.contributor_id, each.name) for each in given if each.adopted)
    said: dict[tuple[int, int, str], str] = {}
    for person, source, name, value, _ in given:
        if (person, name) in from_sources:
            said.setdefault((person, source, name), value)

    new = [(*whose, value) for whose, value in said.items() if whose not in noted]
    await sql.copy(db, "contributor_detail", columns, new)
    corrected = [
        (*whose, value) for whose, value in said.items() if whose in noted and _replaces(whose[2], noted[whose], value)
    ]
    if corrected:
        await sql.execute(db, _CORRECT, [list(column) for column in zip(*corrected, strict=True)])
    return [DetailChange(person, name, noted[person, source, name], value) for person, source, name, value in corrected]


def _replaces(name: str, before: str, after: str) -> bool:
    """Whether the new value replaces the old. An old record's `1931-` does not remove a year of death."""
    if name == "dates" and any(old and not new for old, new in zip(years_of(before), years_of(after), strict=True)):
        return False
    return before != after


def years_of(dates: str) -> tuple[str | None, ...]:
    """Return the years of birth and death."""
    found = _YEARS.match(dates)
    return found.groups() if found else (None, None)


async def take_back_details(db: Session, source_id: int) -> None:
    """Remove a source's details. Another source's value takes the place of each, and staff's changes stay."""
    for name in DETAILS:
        await sql.execute(db, _TAKE_BACK.format(name=name), [source_id])
