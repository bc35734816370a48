"""Series, and what they hold."""

from typing import Any, Literal

from fastapi import Response
from pydantic import BaseModel, Field

from api.console.access import Librarian, console_router
from api.console.catalog.access import CatalogForm, Cataloguer, Confirmation, may_change
from api.console.catalog.books import Current, shelf_of
from api.console.forms import FORM, Hint, Submitted
from api.console.paging import FETCHED, page_by_count
from api.http.dependencies import Db, Id, Now
from api.pages.sessions import Posted
from api.rest.access import Skip
from api.rest.catalog import series as rest
from api.rest.catalog.books import find_books
from core.catalog.tables import Issuance
from core.editing.series import get_series
from core.platform.schemas import Key

router = console_router("/catalog/series")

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
_TIES = {"later": "continues this one", "part": "is a work in several volumes that belongs to this one"}


class Details(BaseModel):
    title: str
    mode: Issuance = Issuance.SERIAL
    issn: str | None = None
    publisher: str | None = None
    summary: str | None = None


class NewVolume(BaseModel):
    work: Key
    volume: float | None = Field(default=None, title="Number in the series")


class Tie(BaseModel):
    other: str = Field(title="The other series’ title")
    how: Literal["later", "part"] = Field(default="later", title="The other series")
    volume: float | None = Field(default=None, title="Its number, if it belongs to this one")


@router.get("")
async def find(visit: Librarian, db: Db, q: str = "", skip: Skip = 0) -> Response:
    page = page_by_count(await rest.list_series(visit.actor, db, q, skip, FETCHED), skip)
    return visit.show("catalog/series_list.html", q=q, page=page, may_change=may_change(visit))


@router.api_route("/new", methods=FORM)
async def add(visit: Cataloguer, posted: Submitted, db: Db, now: Now) -> Response:
    form = CatalogForm(Details, posted, hints=_HINTS)
    if sent := form.sent:
        async with form.attempt(db, about="title"):
            series = await rest.add_series(visit.actor, rest.SeriesChange(title=sent.title), db, now)
            await _describe(visit, form, series.id, db, now)
            return visit.go(f"/catalog/series/{series.id}", "The series was added.")
    return form.page(visit, "Add a series", back="/catalog/series")


async def _describe(visit: Cataloguer, form: CatalogForm[Details], series_id: int, db: Db, now: Now) -> None:
    for name, value in form.changes.items():
        change: dict[str, Any] = {name: value or ""}
        with form.about(name):
            await rest.edit_series(visit.actor, series_id, rest.SeriesChange(**change), db, now)


@router.get("/{series_id:id}")
async def show(visit: Librarian, series_id: Id, view: Current, db: Db, skip: Skip = 0) -> Response:
    series = await rest.show_series(visit.actor, series_id, db)
    ids = {title: (await get_series(db, title)).id for title in series.continues + series.continued_by}
    page = page_by_count(await rest.list_volumes(visit.actor, series_id, db, skip, FETCHED), skip)
    volumes = {each.id: each.volume for each in page.rows}
    works = await shelf_of(view, db, list(volumes))
    return visit.show(
        "catalog/series.html",
        series=series,
        works=works,
        volumes=volumes,
        ids=ids,
        page=page,
        may_change=may_change(visit),
    )


@router.api_route("/{series_id:id}/edit", methods=FORM)
async def edit(visit: Cataloguer, posted: Submitted, series_id: Id, db: Db, now: Now) -> Response:
    series, back = await rest.show_series(visit.actor, series_id, db), f"/catalog/series/{series_id}"
    form = CatalogForm(Details, posted, series.model_dump(), hints=_HINTS)
    if form.sent:
        async with form.attempt(db):
            await _describe(visit, form, series_id, db, now)
            return visit.go(back, "Saved.")
    return form.page(visit, f"Edit “{series.title}”", back=back)


@router.api_route("/{series_id:id}/remove", methods=FORM)
async def remove(visit: Cataloguer, posted: Submitted, series_id: Id, db: Db) -> Response:
    title, form = (await rest.show_series(visit.actor, series_id, db)).title, Confirmation(posted)
    if form.sent:
        async with form.attempt(db):
            await rest.remove_series(visit.actor, series_id, db)
            return visit.go("/catalog/series", f"Removed “{title}”.")
    back = f"/catalog/series/{series_id}"
    return form.ask(visit, f"Remove “{title}”?", "Only an empty series can be removed.", back=back, button="Remove it")


@router.api_route("/{series_id:id}/works", methods=FORM)
async def put(
    visit: Cataloguer, posted: Submitted, series_id: Id, view: Current, db: Db, now: Now, q: str = ""
) -> Response:
    series = await rest.show_series(visit.actor, series_id, db)
    found = (await find_books(view, db, q, size=_CANDIDATES)).works if q.strip() else []
    books = {each.id: " · ".join([each.title, *each.authors[:1]]) for each in found}
    form = CatalogForm(
        NewVolume, posted, {"work": next(iter(books), None)}, hints={"work": Hint("Book", choices=books)}
    )
    if sent := form.sent:
        async with form.attempt(db):
            await rest.put_work(visit.actor, series_id, sent.work, rest.Place(volume=sent.volume), db, now)
            return visit.go(f"/catalog/series/{series_id}", "The book is in the series.")
    return visit.show("catalog/series_put.html", form.status, form=form, series=series, q=q, books=books)


@router.api_route("/{series_id:id}/ties", methods=FORM)
async def tie(visit: Cataloguer, posted: Submitted, series_id: Id, db: Db) -> Response:
    series, back = await rest.show_series(visit.actor, series_id, db), f"/catalog/series/{series_id}"
    form = CatalogForm(Tie, posted, hints={"how": Hint(choices=_TIES)})
    if sent := form.sent:
        async with form.attempt(db, about="other"):
            other = await get_series(db, sent.other)
            if sent.how == "later":
                await rest.continue_series(visit.actor, series_id, other.id, db)
            else:
                await rest.put_monograph(visit.actor, series_id, other.id, rest.Place(volume=sent.volume), db)
            return visit.go(back, "The two are linked.")
    return form.page(visit, f"Link another series to “{series.title}”", back=back, button="Link them")


@router.post("/{series_id:id}/take/{what}/{other_id:id}")
async def take(
    visit: Cataloguer, _: Posted, series_id: Id, what: Literal["work", "part", "later"], other_id: Id, db: Db, now: Now
) -> Response:
    if what == "work":
        await rest.take_work(visit.actor, series_id, other_id, db, now)
    else:
        await (rest.take_monograph if what == "part" else rest.discontinue_series)(visit.actor, series_id, other_id, db)
    return visit.go(f"/catalog/series/{series_id}", "They are unlinked." if what == "later" else "It was taken out.")
