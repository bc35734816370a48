"""Merging and splitting works, by storing staff's equivalencies: that identifiers are, or are not, one book."""

from collections.abc import Sequence

from core.catalog.identifiers import Name
from core.catalog.opinions import Opinion, load_opinions
from core.catalog.works import lock_catalog
from core.editing.finding import FoundWork, get_work, identifier_named, work_of
from core.editing.opinions import staff_opinions
from core.editing.schemas import MergePreview
from core.editing.series.series import check_one_monograph
from core.holdings.licensing.visibility import OF_WORKS, set_suppressed, suppressing_libraries
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.tables import Library
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.lists import IDENTIFIERS_OF_WORKS

_TOUCHED = f"""
    WITH records AS ({OF_WORKS}),
    lent AS (SELECT patron_id, form, medium FROM loan WHERE ended_at IS NULL AND identifier_id IN (TABLE records)),
    held AS (SELECT patron_id, form, medium FROM hold WHERE ended_at IS NULL AND identifier_id IN (TABLE records))
    SELECT (SELECT count(*) FROM item WHERE identifier_id IN (TABLE records)),
        (SELECT count(*) FROM lent), (SELECT count(*) FROM held),
        (SELECT count(*) FROM held) - (SELECT count(*) FROM (TABLE held EXCEPT TABLE lent) kept),
        (SELECT count(*) FROM custom_list_entry WHERE identifier_id IN (
            SELECT identifier_id FROM ({IDENTIFIERS_OF_WORKS}) named)),
        (SELECT count(*) FROM complaint WHERE resolved_at IS NULL AND identifier_id IN (TABLE records))
"""
_COUNTED = ("copies", "loans", "holds", "doubled_holds", "list_entries", "complaints")


class PartlySuppressed(Conflict):
    code = "partly-suppressed"


@requires(Permission.CATALOGER)
async def preview_merge(db: Session, by: Actor, names: Sequence[str | int]) -> MergePreview:
    """Say what merging these works would touch, and change nothing."""
    works = await _works_to_merge(db, names)
    ids = {"works": sql.ids(works), "ids": sql.ids(works)}
    [counts] = await sql.fetch_all(db, tuple[int, int, int, int, int, int], _TOUCHED, ids)
    return MergePreview(
        works=[work.brief for work in works.values()],
        partly_suppressed_in=[library.name for library in await _partly_suppressing(db, works)],
        **dict(zip(_COUNTED, counts, strict=True)),
    )


@requires(Permission.CATALOGER)
async def merge_works(
    db: Session, by: Actor, names: Sequence[str | int], *, suppressed: bool | None = None
) -> FoundWork:
    """Merge works into the oldest, which keeps its id. This undoes an earlier split.

    Where a library suppresses only some of them, `suppressed` must say whether it hides or shows the merged work.
    """
    await lock_catalog(db)
    works = await _works_to_merge(db, names)
    if (libraries := await _partly_suppressing(db, works)) and suppressed is None:
        raise PartlySuppressed(
            f"Only some of these books are suppressed in {', '.join(each.name for each in libraries)}, so nothing was "
            "merged. Choose whether the merged book is suppressed there.",
            advice="Add --suppressed or --no-suppressed.",
        )
    for library in () if suppressed else libraries:
        await set_suppressed(db, library.id, works, suppressed=False)
    members = {number: name for work in works.values() for number, name in work.members.items()}
    stored = await load_opinions(db, members)
    # To deny a number is to deny the records that carry it, so those denials go too.
    identifiers = {name for opinions in stored.values() for opinion in opinions for name in _identifiers_of(opinion)}
    anchor = works[min(works)].anchor
    async with staff_opinions(db, members, now=by.now) as opinions:
        for opinion in opinions.values():
            opinion.remove_equivalencies(identifiers, positive=False)
        opinions[anchor].add_equivalencies((name for number, name in members.items() if number != anchor), 1)
    merged = await work_of(db, anchor)
    await check_one_monograph(db, [merged.id])
    return merged


@requires(Permission.CATALOGER)
async def split_work(db: Session, by: Actor, name: str | int, records: Sequence[str]) -> tuple[FoundWork, FoundWork]:
    """Make one work of these records, each named by URN or ISBN. This undoes an earlier merge.

    Return the remaining work and the new one.
    """
    await lock_catalog(db)
    work = await get_work(db, name)
    stored = await load_opinions(db, work.members)
    chosen = {number for text in records for number in _records_named(text, work, stored)}
    leaving = {number: name for number, name in work.members.items() if number in chosen}
    staying = {number: name for number, name in work.members.items() if number not in chosen}
    async with staff_opinions(db, work.members, now=by.now) as opinions:
        for side, other in ((leaving, staying), (staying, leaving)):
            if not any(o.title and (not o.by_staff or opinions[n].original) for n in side for o in stored[n]):
                raise Conflict(
                    "A split needs a record with a title on each side.", advice=f"`work show {work.id}` lists them."
                )
            for number in side:
                opinions[number].remove_equivalencies(set(other.values()), positive=True)
            # Each side stays whole, though all that tied it together may now be on the other.
            first, *rest = side
            opinions[first].add_equivalencies((side[number] for number in rest), 1)
        # Every pair is denied, so that this split still holds when either side is split again.
        for number in leaving:
            opinions[number].add_equivalencies(staying.values(), -1)
    return await work_of(db, next(iter(staying))), await work_of(db, next(iter(leaving)))


async def _works_to_merge(db: Session, names: Sequence[str | int]) -> dict[int, FoundWork]:
    works = {work.id: work for work in [await get_work(db, name) for name in names]}
    if len(works) < 2:
        raise Conflict("These are one work already.")
    return works


async def _partly_suppressing(db: Session, works: dict[int, FoundWork]) -> list[Library]:
    hiding = [await hidden_in(db, work) for work in works.values()]
    return list({each.id: each for some in hiding for each in some if not all(each in at for at in hiding)}.values())


async def hidden_in(db: Session, work: FoundWork) -> list[Library]:
    """Return the libraries that suppress the work."""
    return list({library.id: library for _, library in await suppressing_libraries(db, work.members)}.values())


async def split_visibility(db: Session, *parts: FoundWork) -> str:
    """Say, of the two parts of a split, where one is suppressed and patrons can now find the other."""
    libraries = await _partly_suppressing(db, {work.id: work for work in parts})
    return " ".join(
        [
            f"In {library.name}, {hidden} stays suppressed, and patrons can now find {shown}."
            for library in libraries
            for hidden, shown in (parts, parts[::-1])
            if library in await hidden_in(db, hidden)
        ]
    )


def _identifiers_of(opinion: Opinion) -> set[Name]:
    equivalent = {(each.type, each.value) for each in opinion.identifiers if each.strength > 0}
    return equivalent | {(opinion.identifier_type, opinion.identifier_value)}


def _records_named(text: str, work: FoundWork, stored: dict[int, list[Opinion]]) -> list[int]:
    """Return the record with that identifier or, failing that, those that list it as equivalent."""
    name = identifier_named(text)
    found = [number for number, member in work.members.items() if member == name] or [
        number for number in work.members if any(name in _identifiers_of(o) for o in stored[number] if not o.by_staff)
    ]
    if not found:
        raise InvalidInput(f"{work} has no record “{text[:200]}”.", advice=f"`work show {work.id}` lists its records.")
    return found
