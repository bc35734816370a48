"""Authority control: one established form for a name, the others that lead to it, and merging."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col, select

from core.bibliographic.names import name_key, parse_name, uniform_name
from core.catalog.sources import ensure_sources
from core.catalog.tables import STAFF, Contributor
from core.catalog.works import lock_catalog
from core.circulation.queue import regroup
from core.editing.finding import ID
from core.metadata.contributor_details import DETAILS
from core.metadata.contributors import identifiers_credited_to
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import clean, indexable

# Where staff have said who made a work, it is no longer the work of whoever else a source named.
_WORKS = f"""
    SELECT DISTINCT w.id, w.presentation->>'title' FROM contribution c JOIN edition e ON e.id = c.edition_id
    JOIN work_identifier m ON m.identifier_id = e.identifier_id JOIN work w ON w.id = m.work_id
    WHERE c.contributor_id = {{}} AND (
        coalesce(w.presentation->'origins'->>'credits', w.presentation->'sources'->>0) <> '{STAFF}'
        OR w.presentation->'credits' @> jsonb_build_array(jsonb_build_object('contributor_id', c.contributor_id)))
"""
_LISTED = f"""
    SELECT p.id, display_name, sort_name, dates, (SELECT count(*) FROM ({_WORKS.format("p.id")}) works) FROM (
        SELECT * FROM contributor WHERE id IN (
            SELECT coalesce(merged_into_id, id) FROM contributor
            WHERE NOT EXISTS (SELECT FROM unnest(%s::text[]) word WHERE strpos(name_key, word) = 0)
        ) ORDER BY lower(sort_name), id LIMIT %s OFFSET %s
    ) p ORDER BY lower(sort_name), id
"""
_ALIASES = """
    SELECT a.name, s.name FROM contributor_alias a JOIN data_source s ON s.id = a.data_source_id
    WHERE a.contributor_id = %s ORDER BY 1, 2
"""


@dataclass(frozen=True, slots=True)
class ContributorSummary:
    id: int
    display_name: str
    sort_name: str
    dates: str | None
    works: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Authority:
    """What is None is left as it is. A detail that is blank is emptied."""

    display_name: str | None = None
    sort_name: str | None = None
    dates: str | None = None
    lc: str | None = None
    viaf: str | None = None
    wikipedia_name: str | None = None
    biography: str | None = None
    add_aliases: Sequence[str] = ()
    remove_aliases: Sequence[str] = ()


async def get_contributor(db: Session, name: str) -> Contributor:
    """By id or by name. One who was merged away leads to the heir."""
    which = col(Contributor.id) == int(name) if ID.fullmatch(name) else col(Contributor.name_key) == _key_of(name)
    found = sorted({each.merged_into_id or each.id for each in await db.exec(select(Contributor).where(which))})
    if len(found) > 1:
        raise Conflict(f"Several are called “{name}”. Name one by its id: {', '.join(map(str, found))}.")
    if not found:
        raise NotFound(f"There is no contributor “{name[:200]}”.", advice="`stacklane contributor list` finds them.")
    return await db.get_one(Contributor, found[0])


async def list_contributors(db: Session, words: str = "", *, limit: int, offset: int = 0) -> list[ContributorSummary]:
    wanted = name_key(clean(words) or "").split()
    return [ContributorSummary(*row) for row in await sql.rows(db, _LISTED, [wanted, limit, offset])]


async def aliases_of(db: Session, person: Contributor) -> list[sql.Row]:
    """Each with its source."""
    return await sql.rows(db, _ALIASES, [person.id])


async def works_by(db: Session, person: Contributor) -> dict[int, str]:
    return await sql.mapping(db, _WORKS.format("%s") + " ORDER BY 2, 1", [person.id])


async def edit_contributor(db: Session, name: str, authority: Authority, *, now: datetime) -> Contributor:
    """A name or sort name given here is established: patrons see it in place of each source's spelling."""
    await lock_catalog(db)
    person = await get_contributor(db, name)
    if authority.display_name is not None:
        await _rename(db, person, _checked(authority.display_name))
    if authority.sort_name is not None:
        person.sort_name, person.established = _checked(authority.sort_name), True
    for detail in DETAILS:
        if (value := getattr(authority, detail)) is not None:
            setattr(person, detail, clean(value))
    await _add_aliases(db, person, map(_checked, authority.add_aliases))
    for alias in authority.remove_aliases:
        statement = "DELETE FROM contributor_alias WHERE contributor_id = %s AND lower(name) = lower(%s)"
        if not (await sql.execute(db, statement, [person.id, clean(alias)])).rowcount:
            raise NotFound(f"{person.display_name} has no alias “{alias[:200]}”.")
    await regroup(db, await identifiers_credited_to(db, [person.id]), now=now)
    return person


async def merge_contributors(db: Session, name: str, others: Sequence[str], *, now: datetime) -> Contributor:
    """The first one's name is established. The others' become its aliases, and lead later imports to it."""
    await lock_catalog(db)
    heir = await get_contributor(db, name)
    for other in [await get_contributor(db, each) for each in others]:
        if other is heir:
            raise Conflict("These are one contributor already.")
        ids = [heir.id, other.id]
        await sql.execute(db, "UPDATE contribution SET contributor_id = %s WHERE contributor_id = %s", ids)
        await sql.execute(db, "UPDATE contributor SET merged_into_id = %s WHERE %s IN (id, merged_into_id)", ids)
        await db.refresh(other)
        await _add_aliases(db, heir, [other.display_name, *(alias for alias, _ in await aliases_of(db, other))])
    heir.established = True
    await regroup(db, await identifiers_credited_to(db, [heir.id]), now=now)
    return heir


async def revert_contributor(db: Session, name: str, *, now: datetime) -> Contributor:
    """Show each source's spelling again, drop staff's aliases, and give those merged into it their books back."""
    await lock_catalog(db)
    person = await get_contributor(db, name)
    credited = await identifiers_credited_to(db, [person.id])
    statement = "SELECT DISTINCT display_name, coalesce(dates, '') FROM contribution WHERE contributor_id = %s"
    spellings = await sql.rows(db, statement, [person.id])
    for other in await db.exec(select(Contributor).where(Contributor.merged_into_id == person.id)):
        other.merged_into_id = None
        for spelling, dates in spellings:
            # Between namesakes only the dates can tell.
            if name_key(spelling) == other.name_key and (other.name_key != person.name_key or dates == other.dates):
                statement = """UPDATE contribution SET contributor_id = %s
                               WHERE contributor_id = %s AND display_name = %s AND coalesce(dates, '') = %s"""
                await sql.execute(db, statement, [other.id, person.id, spelling, dates])
    if own := next((spelling for spelling, _ in spellings if name_key(spelling) == person.name_key), None):
        _set_name(person, own)
    person.established = False
    statement = "DELETE FROM contributor_alias WHERE contributor_id = %s AND data_source_id = %s"
    await sql.execute(db, statement, [person.id, await _staff_id(db)])
    await regroup(db, credited, now=now)
    return person


def _key_of(name: str) -> str:
    text = indexable(name) or ""
    return name_key(parse_name(text).display_name) if any(map(str.isalnum, text)) else text


def _checked(name: str) -> str:
    text = indexable(name) or ""
    if not any(map(str.isalnum, text)):
        raise InvalidInput(f"“{name[:80]}” is not a name.")
    return text


def _set_name(person: Contributor, name: str) -> None:
    if name_key(name) != name_key(person.display_name):
        person.sort_name = parse_name(name).sort_name
    person.display_name, person.uniform_name = name, uniform_name(name)


async def _rename(db: Session, person: Contributor, name: str) -> None:
    """The contributor keeps the key that sources know it by, and a reference leads from the new one."""
    earlier, folded = person.display_name, name_key(name)
    _set_name(person, name)
    person.established = True
    await _add_aliases(db, person, [earlier])
    if not await sql.value(db, "SELECT true FROM contributor WHERE name_key = %s", [folded]):
        db.add(Contributor(name_key=folded, display_name=name, sort_name=person.sort_name, merged_into_id=person.id))


async def _add_aliases(db: Session, person: Contributor, names: Iterable[str]) -> None:
    source_id = await _staff_id(db)
    aliases = [(person.id, source_id, name) for name in set(names) - {person.display_name}]
    await sql.insert_missing(db, "contributor_alias", "contributor_id, data_source_id, name", aliases)


async def _staff_id(db: Session) -> int:
    return (await ensure_sources(db, [STAFF]))[STAFF].id
