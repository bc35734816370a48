"""Finding the Contributor that a source means by a name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter

from core.bibliographic.names import name_key, uniform_name
from core.bibliographic.values import ContributorData
from core.metadata.contributor_details import DETAILS, Detail, note_details, years_of
from core.platform.storage import sql
from core.platform.storage.database import Session


@dataclass(slots=True, eq=False)
class _Person:
    id: int
    name_key: str
    display_name: str | None
    sort_name: str | None
    merged_into_id: int | None = None
    family_name: str | None = None
    dates: str | None = None
    lc: str | None = None
    viaf: str | None = None
    wikipedia_name: str | None = None
    biography: str | None = None
    uniform_name: str | None = None


_COLUMNS = ", ".join(_Person.__slots__)
_as_row = attrgetter(*_Person.__slots__)


@dataclass(frozen=True, slots=True)
class Resolved:
    ids: list[int]
    """One for each name given, in order."""
    created: set[int]
    changed: set[int]
    """Known before, and now better described or found by more names."""


async def resolve_contributors(db: Session, named: Sequence[tuple[int, ContributorData]]) -> Resolved:
    """Find or add the contributor for each source's id and name, and store their aliases."""
    keys = [name_key(data.display_name or "") for _, data in named]
    namesakes: defaultdict[str, list[_Person]] = defaultdict(list)
    statement = f"SELECT {_COLUMNS} FROM contributor WHERE name_key = ANY(%s) ORDER BY id"
    for known in await sql.fetch_all(db, _Person, statement, [list(set(keys))]):
        namesakes[known.name_key].append(known)

    people: list[_Person] = []
    new: list[_Person] = []
    improved: set[_Person] = set()
    details = []
    for key, (source_id, data) in zip(keys, named, strict=True):
        person = _recognise(data, namesakes[key])
        if person is None:
            person = _Person(
                0, key, data.display_name, data.sort_name, uniform_name=uniform_name(data.display_name or "")
            )
            namesakes[key].append(person)
            new.append(person)
        filled = _fill_in(person, data)
        if filled and person.id:
            improved.add(person)
        details += [
            (person, source_id, name, value, name in filled) for name in DETAILS if (value := getattr(data, name))
        ]
        people.append(person)

    for person, number in zip(new, await sql.new_ids(db, "contributor", len(new)), strict=True):
        person.id = number
    await sql.copy(db, "contributor", _COLUMNS, [_as_row(person) for person in new])
    by_id = {person.id: person for person in people}
    for number, name, before, after in await note_details(db, [Detail(each[0].id, *each[1:]) for each in details]):
        # What staff or another source put there is not this source's to change.
        if getattr(by_id[number], name) == before:
            setattr(by_id[number], name, after)
            improved.add(by_id[number])
    await sql.update(db, "contributor", _COLUMNS, [_as_row(person) for person in improved])

    ids = [person.merged_into_id or person.id for person in people]
    aliases = {(i, source_id, alias) for i, (source_id, data) in zip(ids, named, strict=True) for alias in data.aliases}
    created = {person.id for person in new}
    return Resolved(ids, created, (await _add_aliases(db, aliases) | {person.id for person in improved}) - created)


async def identifiers_credited_to(db: Session, contributor_ids: Iterable[int]) -> list[int]:
    statement = """
        SELECT e.identifier_id FROM contribution c JOIN edition e ON e.id = c.edition_id
        WHERE c.contributor_id = ANY(%s::bigint[])
    """
    return await sql.fetch_all(db, int, statement, [sql.ids(contributor_ids)])


def _recognise(data: ContributorData, namesakes: list[_Person]) -> _Person | None:
    """Pick the namesake that is meant. A bare name matches none of several who have dates or numbers."""
    possible = [person for person in namesakes if not _contradicts(data, person)]
    if len(possible) < 2:
        return possible[0] if possible else None
    marks = ("lc", "viaf", "dates")
    same = (p for mark in marks for p in possible if getattr(data, mark) and getattr(p, mark))
    return next(same, None) or next((p for p in possible if not any(getattr(p, mark) for mark in marks)), None)


def _contradicts(data: ContributorData, person: _Person) -> bool:
    numbers = ((data.lc, person.lc), (data.viaf, person.viaf))
    if any(ours and theirs for ours, theirs in numbers):
        return any(ours and theirs and ours != theirs for ours, theirs in numbers)
    if not data.dates or not person.dates or data.dates == person.dates:
        return False
    years = zip(years_of(data.dates), years_of(person.dates), strict=True)
    return any(ours and theirs and abs(int(ours) - int(theirs)) > 2 for ours, theirs in years)


def _fill_in(person: _Person, data: ContributorData) -> list[str]:
    missing = [name for name in ("family_name", *DETAILS) if getattr(data, name) and not getattr(person, name)]
    for name in missing:
        setattr(person, name, getattr(data, name))
    return missing


async def _add_aliases(db: Session, aliases: set[tuple[int, int, str]]) -> set[int]:
    if not aliases:
        return set()
    columns = "contributor_id, data_source_id, name"
    statement = f"SELECT {columns} FROM contributor_alias WHERE contributor_id = ANY(%s::bigint[])"
    stored = await sql.fetch_all(db, tuple[int, int, str], statement, [sql.ids({alias[0] for alias in aliases})])
    missing = aliases.difference(stored)
    await sql.copy(db, "contributor_alias", columns, sorted(missing))
    return {alias[0] for alias in missing}
