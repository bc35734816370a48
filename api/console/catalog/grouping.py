"""Merging works, splitting one, and relating two."""

from typing import Annotated

from fastapi import Response
from pydantic import Field

from api.console.access import Visit, console_router, may
from api.console.forms import FORM, Hint, ModelForm, Submitted
from api.http.dependencies import Db, Id
from api.merges import merge_in_words
from api.pages.sessions import Posted
from core.bibliographic.dates import write_date
from core.bibliographic.identifiers import IdentifierType, from_urn
from core.catalog.tables import STAFF, RelationKind
from core.discovery.staff_search.books import find_books
from core.editing import merging, relations
from core.editing.finding import get_work
from core.editing.report import report_on
from core.editing.schemas import Merger, Relation, SourceRecord, Split
from core.platform.text import key

router = console_router("/catalog/works/{work_id:id}")

Cataloger = Annotated[Visit, may(merging.merge_works)]

_CANDIDATES = 24
_RELATIONS = {
    RelationKind.EDITION: "Another edition",
    RelationKind.LANGUAGE: "A translation",
    RelationKind.OTHER: "Otherwise related",
}
_SUPPRESSED = Hint(
    "The merged book is",
    "While it is suppressed, the holds on it keep their places and are not filled.",
    {True: "Suppressed: patrons find neither", False: "Shown: patrons find both"},
    blank="Choose",
    required=True,
)


class RelationForm(Relation):
    kind: RelationKind = Field(title="How they are related")


@router.get("/others")
async def choose_other(visit: Cataloger, work_id: Id, db: Db, q: str | None = None) -> Response:
    work = await get_work(db, work_id)
    q = " ".join(key(work.edition.sort_title).split()[:2]) if q is None else q
    found = await find_books(db, visit.actor, visit.view, q, size=_CANDIDATES)
    others = [each for each in found.works if each.id != work.id]
    return visit.show("catalog/others.html", work=work, q=q, others=others)


@router.api_route("/merge/{other_id:id}", methods=FORM)
async def merge(visit: Cataloger, posted: Submitted, work_id: Id, other_id: Id, db: Db) -> Response:
    ids = [work_id, other_id]
    preview = await merging.preview_merge(db, visit.actor, ids)
    works = [(work, await merging.hidden_in(db, work)) for work in [await get_work(db, each) for each in ids]]
    asked = ["suppressed"] if preview.partly_suppressed_in else []
    form = ModelForm(Merger, posted, hints={"suppressed": _SUPPRESSED}, only=asked, fixed={"others": [other_id]})
    if sent := form.sent:
        async with form.attempt(db, about="suppressed"):
            merged = await merging.merge_works(db, visit.actor, ids, suppressed=sent.suppressed)
            return visit.go(f"/catalog/works/{merged.id}", "They are one book now.")
    return visit.show("catalog/merge.html", form.status, form=form, works=works, touched=merge_in_words(preview))


@router.api_route("/split", methods=FORM)
async def split(visit: Cataloger, posted: Submitted, work_id: Id, db: Db) -> Response:
    work = await report_on(db, visit.actor, work_id)
    titled = [each for each in work.records if "title" in each.says]
    # Staff's correction of a record is no help in telling the records apart, so a source's words win.
    records = {each.urn: _label(each) for each in sorted(titled, key=lambda each: each.source != STAFF)}
    form = ModelForm(Split, posted, hints={"records": Hint("The records that are another book", "", records)})
    if posted is not None and "records" not in posted:
        form.reject("Select at least one.", "records")
    if sent := form.sent:
        async with form.attempt(db, about="records"):
            rest, new = await merging.split_work(db, visit.actor, work_id, sent.records)
            said = f"This was split from “{rest.title}”. {await merging.split_visibility(db, rest, new)}"
            return visit.go(f"/catalog/works/{new.id}", said.strip())
    return visit.show("catalog/split.html", form.status, form=form, work=work)


def _label(record: SourceRecord) -> str:
    says = record.says
    names = (each.partition(": ")[2] for each in says.get("contributors", [])[:2])
    facts = (
        says["title"],
        *names,
        says.get("publisher"),
        write_date(says.get("issued") or says.get("published")),
        says.get("format"),
    )
    kind, value = from_urn(record.urn)
    number = "" if kind == IdentifierType.FINGERPRINT else f", {value[-40:]}"
    return f"{' · '.join(filter(None, facts))} (from {record.source}{number})"


@router.api_route("/relate/{other_id:id}", methods=FORM)
async def relate(visit: Cataloger, posted: Submitted, work_id: Id, other_id: Id, db: Db) -> Response:
    work, other = await get_work(db, work_id), await get_work(db, other_id)
    hints = {"kind": Hint(choices=_RELATIONS)}
    form = ModelForm(RelationForm, posted, hints=hints, only=("kind", "note"), fixed={"other": other_id})
    back = f"/catalog/works/{work.id}"
    if sent := form.sent:
        async with form.attempt(db, about="kind"):
            await relations.relate_works(db, visit.actor, work_id, other_id, sent.kind, note=sent.note)
            return visit.go(back, "Each is now among the other’s related books.")
    return form.page(visit, f"Relate “{work.title}” to “{other.title}”", back=back, button="Relate them")


@router.post("/unrelate/{kind}")
async def unrelate(visit: Cataloger, _: Posted, work_id: Id, kind: RelationKind, db: Db) -> Response:
    await relations.unrelate_work(db, visit.actor, work_id, kind)
    return visit.go(f"/catalog/works/{work_id}", "It is no longer related to them.")
