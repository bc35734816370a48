"""Series, and what they hold."""

from typing import Annotated, Literal

from fastapi import Response
from pydantic import BaseModel, Field

from api.console.access import Librarian, Visit, console_router, may
from api.console.catalog.books import load_samples
from api.console.catalog.locking import CatalogEdit
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id
from api.pages.paging import Page, Paged
from api.pages.sessions import Posted
from core.catalog.tables import Issuance
from core.discovery.staff_search.books import find_books
from core.editing.series import members
from core.editing.series.merging import merge_series
from core.editing.series.schemas import SeriesChange, SeriesFields, VolumeNumber
from core.editing.series.series import (
    add_series,
    describe_series,
    edit_series,
    get_series,
    list_series,
    list_volumes,
    remove_series,
)
from core.platform.schemas import Key

router = console_router("/catalog/series")

Cataloger = Annotated[Visit, may(edit_series)]

_CANDIDATES = 30
_HINTS = {
    "mode": Hint(
        "Kind",
        choices={
            Issuance.SERIAL: "A series with no planned end",
            Issuance.MULTIPART_MONOGRAPH: "One work in several volumes",
        },
    ),
    "issn": Hint("ISSN"),
    "summary": Hint(kind="long"),
}
_LINKS = {"later": "continues this one", "part": "is a work in several volumes that belongs to this one"}


class SeriesForm(SeriesFields):
    title: str
    mode: Issuance = Issuance.SERIAL


class NewVolume(VolumeNumber):
    work: Key


class SeriesLink(BaseModel):
    other: str = Field(title="The other series’ title")
    how: Literal["later", "part"] = Field(default="later", title="The other series")
    volume: float | None = Field(default=None, title="Its number, if it belongs to this one")


@router.get("")
async def find(visit: Librarian, db: Db, paging: Paged, q: str = "") -> Response:
    page = Page.by_count(await list_series(db, visit.actor, q, paging), paging)
    return visit.show("catalog/series_list.html", q=q, page=page)


@router.api_route("/new", methods=FORM)
async def add(visit: Cataloger, posted: Submitted, db: Db) -> Response:
    form = ModelForm(SeriesForm, posted, hints=_HINTS)
    if sent := form.sent:
        async with form.attempt(db, about="title"):
            series = await add_series(db, visit.actor, SeriesChange(title=sent.title))
            await _save_changes(visit, form, series.id, db)
            return visit.go(f"/catalog/series/{series.id}", "The series was added.")
    return form.page(visit, "Add a series", back="/catalog/series")


async def _save_changes(visit: Cataloger, form: ModelForm[SeriesForm], series_id: int, db: Db) -> None:
    for name, value in form.changes.items():
        with form.about(name):
            await edit_series(db, visit.actor, series_id, SeriesChange.model_validate({name: value or ""}))


@router.get("/{series_id:id}")
async def show(visit: Librarian, series_id: Id, db: Db, paging: Paged) -> Response:
    series = await describe_series(db, await get_series(db, visit.actor, series_id))
    ids = {title: (await get_series(db, visit.actor, title)).id for title in series.continues + series.continued_by}
    page = Page.by_count(await list_volumes(db, visit.actor, series_id, paging), paging)
    volumes = {each.id: each.volume for each in page.rows}
    works = await load_samples(visit.view, db, list(volumes))
    return visit.show("catalog/series.html", series=series, works=works, volumes=volumes, ids=ids, page=page)


@router.api_route("/{series_id:id}/edit", methods=FORM)
async def edit(visit: Cataloger, posted: CatalogEdit, series_id: Id, db: Db) -> Response:
    series, back = await get_series(db, visit.actor, series_id), f"/catalog/series/{series_id}"
    form = ModelForm(SeriesForm, posted, series.model_dump(), hints=_HINTS)
    if await form.submit(db, lambda _: _save_changes(visit, form, series_id, db)):
        return visit.go(back, "Saved.")
    return form.page(visit, f"Edit “{series.title}”", back=back)


@router.api_route("/{series_id:id}/remove", methods=FORM)
async def remove(visit: Cataloger, form: Confirmation, series_id: Id, db: Db) -> Response:
    title = (await get_series(db, visit.actor, series_id)).title
    if await form.confirmed(remove_series, series_id):
        return visit.go("/catalog/series", f"Removed “{title}”.")
    back = f"/catalog/series/{series_id}"
    return form.ask(visit, f"Remove “{title}”?", "Only an empty series can be removed.", back=back, button="Remove it")


@router.api_route("/{series_id:id}/works", methods=FORM)
async def put(visit: Cataloger, posted: Submitted, series_id: Id, db: Db, q: str = "") -> Response:
    series = await get_series(db, visit.actor, series_id)
    found = (await find_books(db, visit.actor, visit.view, q, size=_CANDIDATES)).works if q.strip() else []
    books = {each.id: " · ".join([each.title, *each.authors[:1]]) for each in found}
    hints = {"work": Hint("Book", choices=books), "volume": Hint()}
    form = ModelForm(NewVolume, posted, {"work": next(iter(books), None)}, hints=hints, only=hints)
    if await form.submit(db, lambda sent: members.put_work(db, visit.actor, series_id, sent.work, sent.volume)):
        return visit.go(f"/catalog/series/{series_id}", "The book is in the series.")
    return visit.show("catalog/series_put.html", form.status, form=form, series=series, q=q, books=books)


@router.api_route("/{series_id:id}/merge", methods=FORM)
async def merge(visit: Cataloger, posted: Submitted, series_id: Id, db: Db) -> Response:
    series, back = await get_series(db, visit.actor, series_id), f"/catalog/series/{series_id}"
    form = ModelForm(SeriesLink, posted, only=["other"])
    if await form.submit(db, lambda sent: merge_series(db, visit.actor, series_id, [sent.other]), about="other"):
        return visit.go(back, "They are one series now.")
    consequence = "The other’s books join this series, and its page and lanes lead here. This cannot be undone."
    return form.ask(visit, f"Merge another series into “{series.title}”?", consequence, back=back, button="Merge them")


@router.api_route("/{series_id:id}/ties", methods=FORM)
async def link(visit: Cataloger, posted: Submitted, series_id: Id, db: Db) -> Response:
    series, back = await get_series(db, visit.actor, series_id), f"/catalog/series/{series_id}"
    form = ModelForm(SeriesLink, posted, hints={"how": Hint(choices=_LINKS)})
    if sent := form.sent:
        async with form.attempt(db, about="other"):
            other = await get_series(db, visit.actor, sent.other)
            if sent.how == "later":
                await members.set_sequence(db, visit.actor, series_id, other.id)
            else:
                await members.put_monograph(db, visit.actor, series_id, other.id, sent.volume)
            return visit.go(back, "The two are linked.")
    return form.page(visit, f"Link another series to “{series.title}”", back=back, button="Link them")


@router.post("/{series_id:id}/take/{what}/{other_id:id}")
async def take(
    visit: Cataloger, _: Posted, series_id: Id, what: Literal["work", "part", "later"], other_id: Id, db: Db
) -> Response:
    if what == "later":
        await members.set_sequence(db, visit.actor, series_id, other_id, continued=False)
    else:
        await (members.take_work if what == "work" else members.take_monograph)(db, visit.actor, series_id, other_id)
    return visit.go(f"/catalog/series/{series_id}", "They are unlinked." if what == "later" else "It was taken out.")
