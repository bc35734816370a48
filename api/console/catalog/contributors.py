"""Contributors: finding them, establishing a name, merging and splitting."""

from typing import Annotated

from fastapi import Response
from pydantic import Field

from api.console.access import Librarian, Visit, console_router, may
from api.console.catalog.books import load_samples
from api.console.catalog.locking import CatalogEdit
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from core.editing.contributors import contributors
from core.editing.contributors.contributors import describe_contributor, get_contributor
from core.editing.contributors.schemas import ContributorChange, ContributorFields, ContributorSplit
from core.platform.paging import Paging

router = console_router("/catalog/contributors")

Cataloger = Annotated[Visit, may(contributors.edit_contributor)]

_MOST_WORKS = 1000
_HINTS = {"display_name": Hint(required=True), "sort_name": Hint(required=True), "biography": Hint(kind="long")}


class ContributorForm(ContributorFields):
    aliases: list[str] = Field(default_factory=list, title="Other names to be found by")


@router.get("")
async def find(visit: Librarian, db: Db, paging: Paged, q: str = "") -> Response:
    found = await contributors.list_contributors(db, visit.actor, q, paging)
    return visit.show("catalog/contributors.html", q=q, page=Page.by_count(found, paging), target=None)


@router.get("/{person_id:id}")
async def show(visit: Librarian, person_id: Id, db: Db, paging: Paged) -> Response:
    person = await describe_contributor(db, await get_contributor(db, visit.actor, person_id))
    page = Page.by_count(await contributors.list_works(db, visit.actor, person_id, paging), paging)
    works = await load_samples(visit.view, db, [each.id for each in page.rows])
    return visit.show("catalog/contributor.html", person=person, works=works, page=page)


@router.api_route("/{person_id:id}/edit", methods=FORM)
async def edit(visit: Cataloger, posted: CatalogEdit, person_id: Id, db: Db) -> Response:
    person = await describe_contributor(db, await get_contributor(db, visit.actor, person_id))
    back = f"/catalog/contributors/{person_id}"
    values = person.model_dump() | {"aliases": list(dict.fromkeys(each.name for each in person.aliases))}
    form = ModelForm(ContributorForm, posted, values, hints=_HINTS)
    if sent := form.sent:
        details = {name: value or "" for name, value in form.changes.items() if name != "aliases"}
        async with form.attempt(db):
            await contributors.edit_with_aliases(db, visit.actor, person_id, ContributorChange(**details), sent.aliases)
            return visit.go(back, "Saved.")
    intro = "If you change the name, patrons see your form of it in place of every source’s."
    return form.page(visit, f"Edit {person.display_name}", back=back, intro=intro)


@router.get("/{person_id:id}/merge")
async def choose_other(visit: Cataloger, person_id: Id, db: Db, paging: Paged, q: str | None = None) -> Response:
    target = await get_contributor(db, visit.actor, person_id)
    q = target.sort_name.partition(",")[0] if q is None else q
    found = await contributors.list_contributors(db, visit.actor, q, paging)
    return visit.show("catalog/contributors.html", q=q, page=Page.by_count(found, paging), target=target)


@router.api_route("/{person_id:id}/merge/{other_id:id}", methods=FORM)
async def merge(visit: Cataloger, form: Confirmation, person_id: Id, other_id: Id, db: Db) -> Response:
    target, other = [(await get_contributor(db, visit.actor, each)).display_name for each in (person_id, other_id)]
    back = f"/catalog/contributors/{person_id}"
    if await form.confirmed(contributors.merge_contributors, person_id, [other_id]):
        return visit.go(back, f"{other} is now another name for {target}.")
    consequence = f"The books of both are shown as by {target}, and are still found by the other name."
    return form.ask(visit, f"Merge {other} into {target}?", consequence, back=back, button="Merge them")


@router.api_route("/{person_id:id}/split", methods=FORM)
async def split(visit: Cataloger, posted: Submitted, person_id: Id, db: Db) -> Response:
    person = await get_contributor(db, visit.actor, person_id)
    credited = await contributors.list_works(db, visit.actor, person_id, Paging(_MOST_WORKS))
    hints = {
        "works": Hint("The books that are someone else’s", choices={each.id: each.title for each in credited}),
        "name": Hint("That person’s name", ""),
        "dates": Hint("Their years of birth and death"),
    }
    form = ModelForm(ContributorSplit, posted, {"name": person.display_name}, hints=hints)
    if sent := form.sent:
        async with form.attempt(db, about="dates"):
            other = await contributors.split_contributor(db, visit.actor, person_id, sent)
            return visit.go(f"/catalog/contributors/{other.id}", f"The books are now by {other.display_name}.")
    return visit.show("catalog/contributor_split.html", form.status, form=form, person=person)


@router.api_route("/{person_id:id}/revert", methods=FORM)
async def revert(visit: Cataloger, form: Confirmation, person_id: Id, db: Db) -> Response:
    back = f"/catalog/contributors/{person_id}"
    if await form.confirmed(contributors.revert_contributor, person_id):
        return visit.go(back, "The sources’ spellings are shown again.")
    name = (await get_contributor(db, visit.actor, person_id)).display_name
    consequence = "Our form of the name and our aliases go, and those who were merged in get their books back."
    return form.ask(visit, f"Undo our changes to {name}?", consequence, back=back, button="Undo them")
