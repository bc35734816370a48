"""Importing: a file or a URL, its preview, how the job went, and undoing it."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Request, Response

from api.console.access import Visit, console_router, may
from api.console.catalog.removals import confirm_removal
from api.console.fields import in_words
from api.console.forms import FORM, Confirmation, Hint, ModelForm, Submitted
from api.console.multipart import receive_file
from api.http.bodies import as_attachment
from api.http.dependencies import Db, Id, TheSite
from api.pages.paging import Page, Paged
from api.pages.sessions import Form, Posted
from core.bibliographic.formats.tables.columns import MEANINGS, PLAIN_COLUMNS, SEVERAL
from core.bibliographic.formats.tables.header import AND, NO_COLUMN, join_choices, parts_of
from core.editing.imports import uploads
from core.editing.imports.schemas import HOW_TO_READ, Column, ImportUrl, Preview, UploadTerms
from core.editing.imports.upload_preview import preview_upload
from core.maintenance.undo import preview_undo
from core.platform.errors import Conflict, InvalidInput, StacklaneError
from core.platform.paging import Paging
from core.platform.storage.scratch import scratch_file
from core.site import Site
from indexer.jobs.actions import start_import, start_undo

router = console_router("/catalog/imports")

Importer = Annotated[Visit, may(start_import)]

_FORMATS = {
    "csv": "CSV",
    "tsv": "Tab-separated text",
    "xlsx": "Excel workbook",
    "marc": "MARC",
    "mrk": "MARC as text (MarcEdit)",
    "marcxml": "MARCXML",
    "onix": "ONIX",
    "opds1": "OPDS 1 feed",
    "opds2": "OPDS 2 feed",
    "jsonl": "JSON Lines",
    "epub": "EPUB",
}
_MEANINGS = {name: in_words(name) for name in (*PLAIN_COLUMNS, *MEANINGS)} | {
    **{name: name.upper() for name in ("oclc", "lccn", "issn", "doi", "asin", "lcsh", "lcc", "bisac")},
    "id": "Record number",
    "url": "Download URL",
    "series_position": "Number in the series",
}
_HINTS = {
    "source": Hint(help="Who supplied the records. Naming it lets them replace its earlier ones, however different."),
    "open_access": Hint("Open access"),
    "metadata_only": Hint("Descriptions only"),
    "format": Hint(choices=_FORMATS, blank="Detect it"),
    "encoding": Hint("Character set", "If accents look wrong, name it: cp1252, for one."),
}
_OPTIONS = ("source", "collection", "copies", "open_access", "metadata_only", "format", "encoding")


async def _start_page(
    visit: Visit, site: Site, paging: Paging, form: ModelForm[ImportUrl], refusal: InvalidInput | None = None
) -> Response:
    async with site.database.transaction() as db:
        page = Page.by_id(await uploads.list_imports(db, visit.actor, paging), "before")
    status, limit = refusal.status if refusal else form.status, site.settings.max_download_megabytes
    return visit.show("catalog/imports.html", status, form=form, refusal=refusal, page=page, megabytes=limit)


def _url_form(posted: Form | None = None) -> ModelForm[ImportUrl]:
    return ModelForm(ImportUrl, posted, hints={"url": Hint("URL of a file or an OPDS feed", "")})


@router.get("")
async def start_page(visit: Importer, site: TheSite, paging: Paged) -> Response:
    return await _start_page(visit, site, paging, _url_form())


@router.post("/files")
async def upload(visit: Importer, request: Request, site: TheSite, paging: Paged) -> Response:
    try:
        with scratch_file(site.settings) as file:
            name = (await receive_file(request, file, site.settings.max_download_megabytes)).name
            added = await uploads.add_file(site, visit.actor, file, name)
    except InvalidInput as error:
        return await _start_page(visit, site, paging, _url_form(), error)
    return visit.go(f"/catalog/imports/{added.id}/preview")


@router.post("/addresses")
async def fetch(visit: Importer, posted: Posted, site: TheSite, paging: Paged) -> Response:
    form = _url_form(posted)
    if sent := form.sent:
        try:
            return visit.go(f"/catalog/imports/{(await uploads.add_url(site, visit.actor, sent)).id}/preview")
        except InvalidInput as error:
            form.reject(error, "url")
    return await _start_page(visit, site, paging, form)


@router.api_route("/{import_id:id}/preview", methods=FORM)
async def preview(visit: Importer, posted: Submitted, import_id: Id, site: TheSite) -> Response:
    # A transaction for the whole request would hold its connection for as long as an archive takes to read.
    async with site.database.transaction() as db:
        found = await uploads.get_import(db, visit.actor, import_id)
    if not found.is_upload:
        return visit.go(f"/catalog/imports/{import_id}")
    terms = UploadTerms(**found.terms.model_dump()) if found.terms else UploadTerms()
    form = ModelForm(UploadTerms, posted, terms.model_dump(), hints=_HINTS, only=_OPTIONS)
    if posted is not None:
        terms = form.sent or UploadTerms()
        terms.columns = _mapping(posted)
    try:
        shown = await preview_upload(site, visit.actor, import_id, terms)
    except InvalidInput as error:
        form.reject(error, "metadata_only" if terms.metadata_only else "open_access")
        shown = await preview_upload(site, visit.actor, import_id, UploadTerms(**terms.model_dump(include=HOW_TO_READ)))
    if posted and "start" in posted and form.sent and not shown.error:
        try:
            await start_import(site, visit.actor, import_id, terms)
            return visit.go(f"/catalog/imports/{import_id}")
        except StacklaneError as error:
            form.reject(error, status=error.status)
    return visit.show(
        "catalog/import_preview.html",
        form.status,
        form=form,
        upload=found,
        preview=shown,
        error=shown.error,
        chosen=_chosen(shown.columns, terms.columns),
        unused=[ours for ours, theirs in terms.columns.items() if theirs == NO_COLUMN],
        headed=_is_headed(shown, posted),
        formats=_FORMATS,
        meanings=_MEANINGS,
    )


def _mapping(posted: Form) -> dict[str, str]:
    """Read the form's choice for each column. A heading, where there is one, also says which row is the header."""
    numbers = [name.removeprefix("column:") for name in posted if name.startswith("column:")]
    headings = [posted.get(f"heading:{number}", "") for number in numbers]
    choices = [posted[f"column:{number}"] for number in numbers]
    unused = {each[1:]: NO_COLUMN for each in choices if each.startswith("-") and each[1:] in _MEANINGS}
    picked = {meaning for meaning in choices if meaning in _MEANINGS}
    # A column that is left as it was detected counts too, or choosing a second for its meaning would drop it.
    detected = [posted.get(f"detected:{number}", "") for number in numbers]
    meanings = [choice or (found if found in SEVERAL else "") for choice, found in zip(choices, detected, strict=True)]
    by_heading = "headed" in posted
    return unused | join_choices(
        (meaning, heading if by_heading and heading and headings.count(heading) == 1 and AND not in heading else number)
        for number, heading, meaning in zip(numbers, headings, meanings, strict=True)
        if meaning in picked or (meaning and meaning in unused)
    )


def _chosen(columns: Sequence[Column], mapping: dict[str, str]) -> dict[int, str]:
    return {
        each.number: ours
        for each in columns
        for ours, theirs in mapping.items()
        if {each.heading, str(each.number)} & {*parts_of(theirs, [each.heading])}
    }


def _is_headed(shown: Preview, posted: Form | None) -> bool:
    return shown.has_header or posted is None or "headed" in posted


@router.get("/{import_id:id}")
async def show(visit: Importer, import_id: Id, db: Db, paging: Paged) -> Response:
    found = await uploads.get_import(db, visit.actor, import_id)
    if found.state is None:
        return visit.go(f"/catalog/imports/{import_id}/preview")
    page = Page.by_count(paging.of(await uploads.list_problems(db, visit.actor, import_id)), paging)
    return visit.show("catalog/import.html", upload=found, page=page, running=found.state.is_unfinished)


@router.post("/{import_id:id}/cancel")
async def cancel(visit: Importer, _: Posted, import_id: Id, db: Db) -> Response:
    await uploads.cancel_import(db, visit.actor, import_id)
    return visit.go(f"/catalog/imports/{import_id}", "The import was stopped. What it had loaded stays.")


@router.api_route("/{import_id:id}/undo", methods=FORM)
async def undo(visit: Importer, form: Confirmation, import_id: Id, site: TheSite) -> Response:
    back = f"/catalog/imports/{import_id}"
    try:
        if form.sent:
            return visit.go(f"/catalog/sources/jobs/{(await start_undo(site, visit.actor, import_id)).id}")
        async with site.database.transaction() as db:
            name = (await uploads.get_import(db, visit.actor, import_id)).name
            removal = await preview_undo(db, visit.actor, import_id)
    except Conflict as error:
        return visit.go(back, error)
    return confirm_removal(visit, form, removal, f"Undo the import of {name}?", back=back, button="Undo the import")


@router.get("/{import_id:id}/problems.csv")
async def problems(visit: Importer, import_id: Id, db: Db) -> Response:
    sheet = await uploads.problems_as_csv(db, visit.actor, import_id)
    return Response(sheet, headers=as_attachment(f"import-{import_id}-problems.csv"), media_type="text/csv")
