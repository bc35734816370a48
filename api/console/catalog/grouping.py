"""Merging works, splitting one, and relating two."""

from fastapi import Response
from pydantic import BaseModel, Field

from api.console.access import console_router
from api.console.catalog.access import CatalogForm, Cataloguer, Confirmation
from api.console.catalog.books import Current
from api.console.forms import FORM, Hint, Submitted
from api.http.dependencies import Db, Id, TheSite
from api.pages.sessions import Posted
from api.rest.catalog import works as rest
from api.rest.catalog.books import find_books
from core.bibliographic.identifiers import IdentifierType, from_urn
from core.catalog.tables import STAFF, RelationKind
from core.editing.finding import get_work
from core.editing.report import Record
from core.platform.text import key

router = console_router("/catalog/works/{work_id:id}")

_CANDIDATES = 24
_RELATIONS = {
    RelationKind.EDITION: "Another edition",
    RelationKind.LANGUAGE: "A translation",
    RelationKind.OTHER: "Otherwise related",
}


class Relating(BaseModel):
    kind: RelationKind = Field(title="How they are related")
    note: str | None = None


class Splitting(BaseModel):
    records: list[str] = Field(title="The records that are another book")


@router.get("/others")
async def choose_other(visit: Cataloguer, work_id: Id, view: Current, db: Db, q: str | None = None) -> Response:
    work = await get_work(db, work_id)
    q = " ".join(key(work.edition.sort_title).split()[:2]) if q is None else q
    others = [each for each in (await find_books(view, db, q, size=_CANDIDATES)).works if each.id != work.id]
    return visit.show("catalog/others.html", work=work, q=q, others=others)


@router.api_route("/merge/{other_id:id}", methods=FORM)
async def merge(visit: Cataloguer, posted: Submitted, work_id: Id, other_id: Id, site: TheSite, db: Db) -> Response:
    works, form = [await get_work(db, work_id), await get_work(db, other_id)], Confirmation(posted)
    if form.sent:
        async with form.attempt(db):
            merged = await rest.merge_works(visit.actor, work_id, rest.Merger(others=[other_id]), site, db)
            return visit.go(f"/catalog/works/{merged.id}", "They are one book now.")
    return visit.show("catalog/merge.html", form.status, form=form, works=works)


@router.api_route("/split", methods=FORM)
async def split(visit: Cataloguer, posted: Submitted, work_id: Id, site: TheSite, db: Db) -> Response:
    work = await rest.show_work(visit.actor, work_id, db)
    titled = [each for each in work.records if "title" in each.says]
    # Staff's correction of a record is no help in telling the records apart, so a source's words win.
    records = {each.urn: _in_words(each) for each in sorted(titled, key=lambda each: each.source != STAFF)}
    form = CatalogForm(Splitting, posted, hints={"records": Hint(choices=records)})
    if form.sent and not form.sent.records:
        form.reject("Tick at least one.", "records")
    if sent := form.sent:
        async with form.attempt(db, about="records"):
            halves = await rest.split_work(visit.actor, work_id, rest.Split(records=sent.records[:1000]), site, db)
            return visit.go(f"/catalog/works/{halves.split.id}", f"This was split from “{halves.rest.title}”.")
    return visit.show("catalog/split.html", form.status, form=form, work=work)


def _in_words(record: Record) -> str:
    says = record.says
    names = (each.partition(": ")[2] for each in says.get("contributors", [])[:2])
    facts = (
        says["title"],
        *names,
        says.get("publisher"),
        says.get("issued") or says.get("published"),
        says.get("format"),
    )
    kind, value = from_urn(record.urn)
    number = "" if kind == IdentifierType.FINGERPRINT else f", {value[-40:]}"
    return f"{' · '.join(filter(None, facts))} (from {record.source}{number})"


@router.api_route("/relate/{other_id:id}", methods=FORM)
async def relate(visit: Cataloguer, posted: Submitted, work_id: Id, other_id: Id, db: Db) -> Response:
    work, other = await get_work(db, work_id), await get_work(db, other_id)
    form, back = CatalogForm(Relating, posted, hints={"kind": Hint(choices=_RELATIONS)}), f"/catalog/works/{work.id}"
    if sent := form.sent:
        async with form.attempt(db, about="kind"):
            await rest.relate_works(visit.actor, work_id, sent.kind, rest.Relation(other=other_id, note=sent.note), db)
            return visit.go(back, "Each is now among the other’s related books.")
    return form.page(
        visit, f"Relate “{work.edition.title}” to “{other.edition.title}”", back=back, button="Relate them"
    )


@router.post("/unrelate/{kind}")
async def unrelate(visit: Cataloguer, _: Posted, work_id: Id, kind: RelationKind, db: Db) -> Response:
    await rest.unrelate_work(visit.actor, work_id, kind, db)
    return visit.go(f"/catalog/works/{work_id}", "It is no longer related to them.")
