"""Authority control: one established form for a name, the others that lead to it, merging and splitting."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sqlmodel import col, delete, func, or_, select, update

from core.bibliographic.names import name_key, parse_name, uniform_name
from core.catalog.sources import ensure_sources
from core.catalog.tables import STAFF, Contribution, Contributor, ContributorAlias, DataSource
from core.catalog.works import lock_catalog
from core.circulation.queue import regroup
from core.editing.contributors.schemas import (
    Alias,
    ContributorChange,
    ContributorPublic,
    ContributorSplit,
    ContributorSummary,
    CreditedWork,
)
from core.editing.finding import ID, get_work, work_of
from core.editing.opinions import staff_opinions
from core.libraries.staff.actor import Actor, Permission, requires
from core.metadata.contributor_details import DETAILS
from core.metadata.contributors import identifiers_credited_to
from core.metadata.restate import as_contributors
from core.platform.errors import Conflict, InvalidInput, NotFound
from core.platform.paging import EVERY_ROW, Paging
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


@requires(Permission.LIBRARIAN)
async def get_contributor(db: Session, by: Actor, name: str | int) -> Contributor:
    """Find a contributor by id or name. For one who was merged, return the one they were merged into."""
    name = str(name)
    which = col(Contributor.id) == int(name) if ID.fullmatch(name) else col(Contributor.name_key) == _key_of(name)
    found = sorted({each.merged_into_id or each.id for each in await db.exec(select(Contributor).where(which))})
    if len(found) > 1:
        raise Conflict(f"Several are called “{name}”. Name one by its id: {', '.join(map(str, found))}.")
    if not found:
        raise NotFound(f"There is no contributor “{name[:200]}”.", advice="`stacklane contributor list` finds them.")
    return await db.get_one(Contributor, found[0])


@requires(Permission.LIBRARIAN)
async def list_contributors(db: Session, by: Actor, words: str, paging: Paging) -> list[ContributorSummary]:
    """List those whose names contain all the words, by sort name."""
    wanted = name_key(clean(words) or "").split()
    return await sql.fetch_all(db, ContributorSummary, _LISTED, [wanted, paging.size, paging.skip])


@requires(Permission.LIBRARIAN)
async def list_works(db: Session, by: Actor, name: str | int, paging: Paging = EVERY_ROW) -> list[CreditedWork]:
    """List a contributor's works, by title."""
    person = await get_contributor(db, by, name)
    return await sql.fetch_all(db, CreditedWork, f"{_WORKS.format('%s')} ORDER BY 2, 1 {paging.sql}", [person.id])


async def describe_contributor(db: Session, person: Contributor) -> ContributorPublic:
    return ContributorPublic.model_validate(person).model_copy(update={"aliases": await aliases_of(db, person)})


async def aliases_of(db: Session, person: Contributor) -> list[Alias]:
    statement = select(ContributorAlias.name, DataSource.name).join(DataSource)
    statement = statement.where(ContributorAlias.contributor_id == person.id).order_by(*statement.selected_columns)
    return [Alias(*row) for row in await db.exec(statement)]


@requires(Permission.CATALOGER)
async def edit_contributor(db: Session, by: Actor, name: str | int, change: ContributorChange) -> Contributor:
    """Change a contributor. Patrons see a name or sort name given here in place of each source's spelling."""
    await lock_catalog(db)
    person = await get_contributor(db, by, name)
    if change.display_name is not None:
        await _rename(db, person, _checked(change.display_name))
    if change.sort_name is not None:
        person.sort_name, person.established = _checked(change.sort_name), True
    for detail in DETAILS:
        if (value := getattr(change, detail)) is not None:
            setattr(person, detail, clean(value))
    await _add_aliases(db, person, map(_checked, change.add_aliases))
    for alias in change.remove_aliases:
        statement = delete(ContributorAlias).where(func.lower(ContributorAlias.name) == func.lower(clean(alias) or ""))
        if not (await db.exec(statement.filter_by(contributor_id=person.id))).rowcount:
            raise NotFound(f"{person.display_name} has no alias “{alias[:200]}”.")
    await regroup(db, await identifiers_credited_to(db, [person.id]), now=by.now)
    return person


@requires(Permission.CATALOGER)
async def edit_with_aliases(
    db: Session, by: Actor, name: str | int, change: ContributorChange, aliases: list[str]
) -> None:
    """Change a contributor, and replace their aliases with these."""
    await lock_catalog(db)
    known = {each.name for each in await aliases_of(db, await get_contributor(db, by, name))}
    # Removing ignores case, so it comes first: it would also take an alias whose case was only corrected.
    removed = sorted({each.lower() for each in known.difference(aliases)})
    await edit_contributor(db, by, name, ContributorChange(remove_aliases=removed))
    await edit_contributor(db, by, name, change.model_copy(update={"add_aliases": sorted(set(aliases) - known)}))


@requires(Permission.CATALOGER)
async def merge_contributors(db: Session, by: Actor, name: str | int, others: Sequence[str | int]) -> Contributor:
    """Merge the others into the first. Their names become its aliases, and later imports of them are credited to it."""
    await lock_catalog(db)
    survivor = await get_contributor(db, by, name)
    for other in [await get_contributor(db, by, each) for each in others]:
        if other is survivor:
            raise Conflict("These are one contributor already.")
        await db.exec(update(Contribution).filter_by(contributor_id=other.id).values(contributor_id=survivor.id))
        merged = or_(Contributor.id == other.id, Contributor.merged_into_id == other.id)
        await db.exec(update(Contributor).where(merged).values(merged_into_id=survivor.id))
        await _add_aliases(db, survivor, [other.display_name, *(alias.name for alias in await aliases_of(db, other))])
    survivor.established = True
    await regroup(db, await identifiers_credited_to(db, [survivor.id]), now=by.now)
    return survivor


@requires(Permission.CATALOGER)
async def revert_contributor(db: Session, by: Actor, name: str | int) -> Contributor:
    """Show each source's spelling again, drop staff's aliases, and give those merged into it their books back."""
    await lock_catalog(db)
    person = await get_contributor(db, by, name)
    credited = await identifiers_credited_to(db, [person.id])
    years = func.coalesce(Contribution.dates, "")
    statement = select(Contribution.display_name, years).filter_by(contributor_id=person.id).distinct()
    spellings = (await db.exec(statement)).all()
    for other in await db.exec(select(Contributor).where(Contributor.merged_into_id == person.id)):
        other.merged_into_id = None
        for spelling, dates in spellings:
            # Between namesakes only the dates can tell.
            if name_key(spelling) == other.name_key and (other.name_key != person.name_key or dates == other.dates):
                theirs = update(Contribution).filter_by(contributor_id=person.id, display_name=spelling)
                await db.exec(theirs.where(years == dates).values(contributor_id=other.id))
    if own := next((spelling for spelling, _ in spellings if name_key(spelling) == person.name_key), None):
        _set_name(person, own)
    person.established = False
    await db.exec(delete(ContributorAlias).filter_by(contributor_id=person.id, data_source_id=await _staff_id(db)))
    await regroup(db, credited, now=by.now)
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
    """Rename a contributor, who keeps the key that sources use. A merged row leads to them from the new key."""
    earlier, folded = person.display_name, name_key(name)
    filed_by_hand = await _corrected_sort_name(db, person)
    _set_name(person, name)
    person.sort_name, person.established = filed_by_hand or person.sort_name, True
    await _add_aliases(db, person, [earlier])
    if not await db.scalar(select(Contributor.id).filter_by(name_key=folded).limit(1)):
        db.add(Contributor(name_key=folded, display_name=name, sort_name=person.sort_name, merged_into_id=person.id))


async def _corrected_sort_name(db: Session, person: Contributor) -> str | None:
    """Return the sort name if staff gave it: no source has it, and it does not follow from the name."""
    if not person.established or person.sort_name == parse_name(person.display_name).sort_name:
        return None
    given = select(Contribution.position).filter_by(contributor_id=person.id, sort_name=person.sort_name).limit(1)
    return person.sort_name if await db.scalar(given) is None else None


async def _add_aliases(db: Session, person: Contributor, names: Iterable[str]) -> None:
    source_id = await _staff_id(db)
    aliases = [(person.id, source_id, name) for name in set(names) - {person.display_name}]
    await sql.insert_missing(db, "contributor_alias", "contributor_id, data_source_id, name", aliases)


async def _staff_id(db: Session) -> int:
    return (await ensure_sources(db, [STAFF]))[STAFF].id


@requires(Permission.CATALOGER)
async def split_contributor(db: Session, by: Actor, name: str | int, split: ContributorSplit) -> Contributor:
    """Credit works to someone else, and return that person. This is stored, and reverted, as a correction of each."""
    if not any(map(str.isalnum, split.name)):
        raise InvalidInput("Choose the books that are someone else's, and give that person's name.")
    await lock_catalog(db)
    person = await get_contributor(db, by, name)
    for work_id in dict.fromkeys(split.works):
        work = await get_work(db, work_id)
        credited = list(dict.fromkeys(credit.contributor_id for credit in work.edition.credits))
        if person.id not in credited:
            raise Conflict(f"{person.display_name} is not credited on “{work.title}”.")
        people, place = as_contributors(work.edition.credits), credited.index(person.id)
        people[place] = replace(people[place], display_name=split.name, sort_name=None, dates=clean(split.dates))
        async with staff_opinions(db, work.members, now=by.now) as opinions:
            for number, opinion in opinions.items():
                opinion.record.contributors = people if number == work.anchor else []
        after = {credit.contributor_id for credit in (await work_of(db, work.anchor)).edition.credits}
        if person.id in after:
            raise Conflict("That is the same person. To tell namesakes apart, give each their own years of birth.")
    return await db.get_one(Contributor, min(after.difference(credited) or after))
