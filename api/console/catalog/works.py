"""A work's page: its fields beside what each source says, its cover, and whether the library shows it."""

import zlib
from collections.abc import Sequence
from typing import Annotated

from fastapi import Request, Response

from api.console.access import Librarian, Visit, console_router, may
from api.console.catalog.locking import CatalogEdit
from api.console.catalog.sheet import GROUPS, Row, rows_of
from api.console.forms import FORM, Confirmation
from api.console.multipart import receive_picture
from api.http.dependencies import Db, Id, TheSite
from api.http.files import is_known
from api.pages.sessions import Posted
from api.pages.stale import ChangedMeanwhile
from core.assets.covers.generated import generated_cover
from core.assets.covers.images import in_image_thread
from core.assets.covers.lettering import Lettering
from core.assets.covers.urls import CoverSize
from core.bibliographic.terms import MediaType
from core.catalog.tables import STAFF
from core.circulation.stock import suppress_work
from core.editing.corrections import edit_work, revert_work
from core.editing.finding import get_work
from core.editing.pictures import set_cover
from core.editing.report import report_on
from core.editing.schemas import Correction, WorkReport
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage.database import Session
from core.search.summarizing import load_summaries
from core.site import Site

router = console_router("/catalog/works/{work_id:id}")

Cataloger = Annotated[Visit, may(edit_work)]


async def _page(visit: Visit, db: Session, report: WorkReport, rows: dict[str, Row], status: int = 200) -> Response:
    work, summary = await get_work(db, report.id), (await load_summaries(db, [report.id]))[report.id]
    urls = visit.view.urls
    cover = report.fields.get("cover")
    return visit.show(
        "catalog/work.html",
        status,
        work=report,
        edition=work.edition,
        can_split=len(work.members) > 1,
        series_id=work.series_id,
        groups={title: [rows[name] for name in group] for title, group in GROUPS.items()},
        faults=[row for row in rows.values() if row.error],
        votes=[v for v in report.votes if v.genre or v.fiction is not None or v.audience or v.age],
        cover=urls.cover(summary, CoverSize.MEDIUM),
        own_cover=bool(cover and cover.source == STAFF),
        public_page=urls.web_page(summary),
    )


@router.get("")
async def show(visit: Librarian, work_id: Id, db: Db) -> Response:
    report = await report_on(db, visit.actor, work_id)
    return await _page(visit, db, report, rows_of(report))


@router.post("")
async def save(visit: Cataloger, form: CatalogEdit, work_id: Id, site: TheSite, db: Db) -> Response:
    """Save the changed fields. “Use this” and “Revert” also save whatever else has been typed."""
    report = await report_on(db, visit.actor, work_id)
    rows = rows_of(report, form)
    if any(row.error for row in rows.values()):
        return await _page(visit, db, report, rows, ChangedMeanwhile.status)
    changed = [row for row in rows.values() if row.changed]
    try:
        async with db.begin_nested():
            await _correct(visit, site, db, report.id, changed)
    except (InvalidInput, Conflict) as error:
        await _mark_errors(visit, site, db, report.id, changed)
        if not any(row.error for row in changed):
            changed[0].error = str(error)
        return await _page(visit, db, report, rows, error.status)
    message = " ".join(f"{row.spec.label}: {'reverted' if row.reverting else 'saved'}." for row in changed)
    return visit.go(f"/catalog/works/{report.id}", message or "Nothing was changed.")


async def _correct(visit: Visit, site: Site, db: Session, work_id: int, rows: Sequence[Row]) -> None:
    # Staff's subjects, tags and keywords are given anew, so that emptying the field leaves the sources' in place.
    if reverted := tuple(row.name for row in rows if row.reverting or row.adds):
        await revert_work(db, visit.actor, work_id, reverted, files=site.files)
    typed = [row for row in rows if not row.reverting]
    values = {row.name: row.value for row in typed if row.text}
    cleared = [row.name for row in typed if (row.alone if row.adds else not row.text)]
    if values or cleared:
        await edit_work(db, visit.actor, work_id, Correction(**values, clear=cleared), files=site.files)


async def _mark_errors(visit: Visit, site: Site, db: Session, work_id: int, rows: Sequence[Row]) -> None:
    for row in rows:
        trial = await db.begin_nested()
        try:
            await _correct(visit, site, db, work_id, [row])
        except (InvalidInput, Conflict) as error:
            row.error = str(error)
        await trial.rollback()


@router.get("/cover.jpg")
async def show_generated_cover(visit: Librarian, work_id: Id, db: Db) -> Response:
    """Draw a work's cover here, since the public URL does not answer for a suppressed or newly added work."""
    edition = (await get_work(db, work_id)).edition
    words = Lettering.of(edition.title, edition.subtitle, [each.name for each in edition.authors])
    headers = {"Cache-Control": "private, no-cache", "ETag": f'"{zlib.crc32(repr(words).encode()):08x}"'}
    if is_known(visit.request, headers["ETag"]):
        return Response(status_code=304, headers=headers)
    picture = await in_image_thread(generated_cover, words, CoverSize.MEDIUM)
    return Response(picture, headers=headers, media_type=MediaType.JPEG)


@router.post("/cover")
async def upload_cover(visit: Cataloger, work_id: Id, request: Request, site: TheSite) -> Response:
    try:
        picture, form = await receive_picture(request, site.settings)
        await set_cover(site, visit.actor, work_id, picture, lettered="background" in form.fields)
    except InvalidInput as error:
        return visit.go(f"/catalog/works/{work_id}", error)
    return visit.go(f"/catalog/works/{work_id}", "It has its new cover.")


@router.api_route("/cover/remove", methods=FORM)
async def remove_cover(visit: Cataloger, form: Confirmation, work_id: Id, site: TheSite, db: Db) -> Response:
    back = f"/catalog/works/{work_id}"
    if await form.confirmed(revert_work, work_id, ["cover"], files=site.files):
        return visit.go(back, "Our cover was taken off.")
    question = f"Take our cover off “{(await get_work(db, work_id)).title}”?"
    return form.ask(
        visit, question, "A source’s cover, or a plain one, takes its place.", back=back, button="Take it off"
    )


@router.api_route("/suppress", methods=FORM)
async def suppress(visit: Librarian, form: Confirmation, work_id: Id, db: Db) -> Response:
    work, back = await get_work(db, work_id), f"/catalog/works/{work_id}"
    if await form.confirmed(suppress_work, work.id, suppressed=True):
        return visit.go(back, "It is suppressed.")
    consequence = "This library’s patrons can no longer find it. Their holds on it are cancelled, and loans run on."
    return form.ask(visit, f"Suppress “{work.title}”?", consequence, back=back, button="Suppress it")


@router.post("/unsuppress")
async def unsuppress(visit: Librarian, _: Posted, work_id: Id, db: Db) -> Response:
    await suppress_work(db, visit.actor, (await get_work(db, work_id)).id, suppressed=False)
    return visit.go(f"/catalog/works/{work_id}", "Patrons can find it again.")
