"""Contributors: finding them, establishing a name, merging and splitting."""

from fastapi import Response
from pydantic import BaseModel, Field

from api.console.access import Librarian, console_router
from api.console.catalog.access import CatalogForm, Cataloguer, Confirmation, may_change
from api.console.catalog.books import Current, shelf_of
from api.console.forms import FORM, Hint, Submitted
from api.console.paging import FETCHED, page_by_count
from api.http.dependencies import Db, Id, Now
from api.rest.access import Skip
from api.rest.catalog import contributors as rest

router = console_router("/catalog/contributors")

_MOST_WORKS = 1000


class Names(BaseModel):
    display_name: str = Field(title="Name")
    sort_name: str = Field(title="Files under")
    dates: str | None = Field(default=None, title="Years of birth and death")
    aliases: list[str] = Field(default_factory=list, title="Other names to be found by")
    biography: str | None = None
    lc: str | None = Field(default=None, title="Library of Congress number")
    viaf: str | None = Field(default=None, title="VIAF number")
    wikipedia_name: str | None = Field(default=None, title="Name on Wikipedia")


@router.get("")
async def find(visit: Librarian, db: Db, q: str = "", skip: Skip = 0) -> Response:
    found = await rest.list_contributors(visit.actor, db, q, skip, FETCHED)
    return visit.show("catalog/contributors.html", q=q, page=page_by_count(found, skip), heir=None)


@router.get("/{person_id:id}")
async def show(visit: Librarian, person_id: Id, view: Current, db: Db, skip: Skip = 0) -> Response:
    person = await rest.show_contributor(visit.actor, person_id, db)
    page = page_by_count(await rest.list_credited(visit.actor, person_id, db, skip, FETCHED), skip)
    works = await shelf_of(view, db, [each.id for each in page.rows])
    return visit.show("catalog/contributor.html", person=person, works=works, page=page, may_change=may_change(visit))


@router.api_route("/{person_id:id}/edit", methods=FORM)
async def edit(visit: Cataloguer, posted: Submitted, person_id: Id, db: Db, now: Now) -> Response:
    person, back = await rest.show_contributor(visit.actor, person_id, db), f"/catalog/contributors/{person_id}"
    aliases = list(dict.fromkeys(each.name for each in person.aliases))
    values = person.model_dump() | {"aliases": aliases}
    form = CatalogForm(Names, posted, values, hints={"biography": Hint(kind="long")})
    if sent := form.sent:
        details = {name: value or "" for name, value in form.changes.items() if name != "aliases"}
        added, removed = set(sent.aliases) - set(aliases), {each.lower() for each in set(aliases) - set(sent.aliases)}
        async with form.attempt(db):
            for change in ({"remove_aliases": sorted(removed)}, details | {"add_aliases": sorted(added)}):
                await rest.edit_contributor(visit.actor, person_id, rest.ContributorChange(**change), db, now)
            return visit.go(back, "Saved.")
    intro = "If you change the name, patrons see your form of it in place of every source’s."
    return form.page(visit, f"Edit {person.display_name}", back=back, intro=intro)


@router.get("/{person_id:id}/merge")
async def choose_other(visit: Cataloguer, person_id: Id, db: Db, q: str | None = None, skip: Skip = 0) -> Response:
    heir = await rest.show_contributor(visit.actor, person_id, db)
    q = heir.sort_name.partition(",")[0] if q is None else q
    found = await rest.list_contributors(visit.actor, db, q, skip, FETCHED)
    return visit.show("catalog/contributors.html", q=q, page=page_by_count(found, skip), heir=heir)


@router.api_route("/{person_id:id}/merge/{other_id:id}", methods=FORM)
async def merge(visit: Cataloguer, posted: Submitted, person_id: Id, other_id: Id, db: Db, now: Now) -> Response:
    heir, other = [(await rest.show_contributor(visit.actor, each, db)).display_name for each in (person_id, other_id)]
    form, back = Confirmation(posted), f"/catalog/contributors/{person_id}"
    if form.sent:
        async with form.attempt(db):
            await rest.merge_contributors(visit.actor, person_id, rest.ContributorMerger(others=[other_id]), db, now)
            return visit.go(back, f"{other} is now another name for {heir}.")
    consequence = f"The books of both are shown as by {heir}, and are still found by the other name."
    return form.ask(visit, f"Merge {other} into {heir}?", consequence, back=back, button="Merge them")


@router.api_route("/{person_id:id}/split", methods=FORM)
async def split(visit: Cataloguer, posted: Submitted, person_id: Id, db: Db, now: Now) -> Response:
    person = await rest.show_contributor(visit.actor, person_id, db)
    works = {each.id: each.title for each in await rest.list_credited(visit.actor, person_id, db, 0, _MOST_WORKS)}
    hints = {
        "works": Hint("The books that are someone else’s", choices=works),
        "name": Hint("That person’s name", ""),
        "dates": Hint("Their years of birth and death"),
    }
    form = CatalogForm(rest.ContributorSplit, posted, {"name": person.display_name}, hints=hints)
    if sent := form.sent:
        async with form.attempt(db, about="dates"):
            other = await rest.split_off(visit.actor, person_id, sent, db, now)
            return visit.go(f"/catalog/contributors/{other.id}", f"The books are now by {other.display_name}.")
    return visit.show("catalog/contributor_split.html", form.status, form=form, person=person)


@router.api_route("/{person_id:id}/revert", methods=FORM)
async def revert(visit: Cataloguer, posted: Submitted, person_id: Id, db: Db, now: Now) -> Response:
    form, back = Confirmation(posted), f"/catalog/contributors/{person_id}"
    if form.sent:
        await rest.revert_contributor(visit.actor, person_id, db, now)
        return visit.go(back, "The sources’ spellings are shown again.")
    name = (await rest.show_contributor(visit.actor, person_id, db)).display_name
    consequence = "Our form of the name and our aliases go, and those who were merged in get their books back."
    return form.ask(visit, f"Undo our changes to {name}?", consequence, back=back, button="Undo them")
