"""Correcting a work, and taking a correction back."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from core.bibliographic.languages import language_code
from core.bibliographic.titles import sort_title
from core.catalog.vocabularies.tables import VocabularyType
from core.catalog.vocabularies.terms import checked_terms
from core.catalog.works import lock_catalog
from core.editing.fields import ADDED_TO, FIELDS, NEVER_EMPTY, field_named, set_field, stored_name, unset_field
from core.editing.finding import FoundWork, get_work, work_of
from core.editing.opinions import StaffOpinion, staff_opinions
from core.editing.pictures import reset_lettering
from core.editing.schemas import Correction
from core.editing.series.series import check_one_monograph
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage.database import Session
from core.platform.storage.files import FileStore
from core.platform.text import clean

_CONTROLLED = {"subjects": VocabularyType.SUBJECT, "tags": VocabularyType.TAG}


@requires(Permission.CATALOGER)
async def edit_work(
    db: Session, by: Actor, name: str | int, correction: Correction, *, files: FileStore | None = None
) -> FoundWork:
    """Correct a work. With `files`, a cover that was made from a background follows a change of title or author."""
    await lock_catalog(db)
    work = await get_work(db, name)
    values = correction.model_dump(exclude={"clear"}, exclude_none=True)
    cleared = {field_named(text) for text in correction.clear}
    _check(values, cleared)
    for field in values.keys() & _CONTROLLED:
        values[field] = await checked_terms(db, _CONTROLLED[field], values[field])
    language = language_code(values["language"]) if "language" in values else work.edition.language

    async with staff_opinions(db, work.members, now=by.now) as opinions:
        if ("title" in values or "language" in values) and "sort_title" not in values:
            filed_by_hand = _corrected_sort_title(opinions.values(), work)
            title = values.get("title") or next((o.record.title for o in opinions.values() if o.record.title), None)
            if title:
                values["sort_title"] = filed_by_hand or sort_title(clean(title) or "", language)
        _remove_corrections(opinions.values(), cleared | values.keys(), still_cleared=ADDED_TO)
        opinions[work.anchor].cleared |= set(map(stored_name, cleared))
        for field, value in values.items():
            # A record that staff added must keep a title, since that is what makes it a book.
            for number, opinion in opinions.items():
                if number == work.anchor or (field in ("title", "sort_title") and opinion.original):
                    set_field(opinion.record, field, value)
    return await _finish(db, work, by.now, files)


@requires(Permission.CATALOGER)
async def revert_work(
    db: Session, by: Actor, name: str | int, fields: Sequence[str] = (), *, files: FileStore | None = None
) -> FoundWork:
    """Remove staff's corrections of these fields, or of all. Merges and splits stay."""
    await lock_catalog(db)
    work = await get_work(db, name)
    reverted = set(map(field_named, fields or FIELDS))
    async with staff_opinions(db, work.members, now=by.now) as opinions:
        if "title" in reverted and any(opinion.original for opinion in opinions.values()):
            raise Conflict(f"Staff catalogued {work} themselves, so it has no title to go back to. Name other fields.")
        if "title" in reverted and not _corrected_sort_title(opinions.values(), work):
            reverted.add("sort_title")
        _remove_corrections(opinions.values(), reverted)
        for record in (opinion.record for opinion in opinions.values()):
            if record.title and not record.sort_title:
                record.sort_title = sort_title(record.title, work.edition.language)
    return await _finish(db, work, by.now, files)


def _corrected_sort_title(opinions: Iterable[StaffOpinion], work: FoundWork) -> str | None:
    """Return the sort title that staff gave, unless it only follows from the title that they gave."""
    for record in (opinion.record for opinion in opinions):
        follows = record.title and sort_title(record.title, work.edition.language)
        if record.sort_title and record.sort_title != follows:
            return record.sort_title
    return None


def _check(values: dict[str, Any], cleared: set[str]) -> None:
    if not values and not cleared:
        raise InvalidInput("Nothing to change was given.")
    for field in sorted(cleared):
        if field in NEVER_EMPTY:
            raise InvalidInput(f"Every work has its {field}, so that cannot be cleared.")
        if field in values and field not in ADDED_TO:
            raise InvalidInput(f"The {field} cannot be both set and cleared.")
    for field, value in values.items():
        if isinstance(value, str) and not clean(value):
            raise InvalidInput(f"The {field} is blank. To empty a field, clear it.")


def _remove_corrections(
    opinions: Iterable[StaffOpinion], fields: set[str], still_cleared: frozenset[str] = frozenset()
) -> None:
    """Remove the fields from all staff's records of the work: after a merge, several may carry corrections."""
    for opinion in opinions:
        opinion.cleared -= set(map(stored_name, fields - still_cleared))
        for field in fields:
            unset_field(opinion.record, field)


async def _finish(db: Session, before: FoundWork, now: datetime, files: FileStore | None) -> FoundWork:
    work = await work_of(db, before.anchor)
    if work.series_id != before.series_id:
        await check_one_monograph(db, [work.id])
    return await reset_lettering(db, work, now=now, files=files) if files else work
