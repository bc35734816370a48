"""Importing: a file or an address, its preview, and how the job went."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Query, Request, Response

from api.console.access import Visit, console_router
from api.console.catalog.access import CatalogForm, CatalogManager, plainly
from api.console.fields import in_words
from api.console.forms import FORM, Hint, Submitted
from api.console.multipart import receive_file
from api.console.paging import FETCHED, page_by_count, page_by_id
from api.http.dependencies import Db, Id, Now, TheSite
from api.pages.sessions import Form, Posted
from api.rest.access import Skip
from api.rest.catalog import imports as rest
from core.bibliographic.formats.tables.columns import MEANINGS, PLAIN_COLUMNS
from core.bibliographic.formats.tables.header import NO_COLUMN
from core.editing.imports.upload_preview import Column, Preview
from core.editing.imports.uploads import keep_upload
from core.platform.errors import InvalidInput
from core.platform.jobs.jobs import UNFINISHED
from core.platform.storage.scratch import scratch_file
from core.site import Site

router = console_router("/catalog/imports")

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
    "url": "Download address",
    "series_position": "Number in the series",
}
_HINTS = {
    "open_access": Hint("Open access"),
    "metadata_only": Hint("Descriptions only"),
    "format": Hint(choices=_FORMATS, blank="Detect it"),
    "encoding": Hint("Character set", "If accents look wrong, name it: cp1252, for one."),
}
_OPTIONS = ("source", "collection", "copies", "open_access", "metadata_only", "format", "encoding")


async def _start_page(
    visit: Visit,
    site: Site,
    form: CatalogForm[rest.Address],
    refusal: InvalidInput | None = None,
    before: int = rest.NEWEST,
) -> Response:
    async with site.database.transaction() as db:
        page = page_by_id(await rest.list_imports(visit.actor, db, site.clock(), before, FETCHED), "before")
    status, limit = refusal.status if refusal else form.status, site.settings.max_download_megabytes
    return visit.show("catalog/imports.html", status, form=form, refusal=refusal, page=page, megabytes=limit)


def _address_form(posted: Form | None = None) -> CatalogForm[rest.Address]:
    return CatalogForm(rest.Address, posted, hints={"url": Hint("Address of a file or an OPDS feed", "")})


@router.get("")
async def start_page(
    visit: CatalogManager, site: TheSite, before: Annotated[int, Query(ge=1, le=rest.NEWEST)] = rest.NEWEST
) -> Response:
    return await _start_page(visit, site, _address_form(), before=before)


@router.post("/files")
async def upload(visit: CatalogManager, request: Request, site: TheSite) -> Response:
    try:
        with scratch_file(site.settings) as file:
            name = (await receive_file(request, file, site.settings.max_download_megabytes)).name
            kept = await keep_upload(
                site.database, site.files, visit.catalog.library.id, file, name, None, now=site.clock()
            )
    except InvalidInput as error:
        return await _start_page(visit, site, _address_form(), error)
    return visit.go(f"/catalog/imports/{kept.id}/preview")


@router.post("/addresses")
async def fetch(visit: CatalogManager, posted: Posted, site: TheSite) -> Response:
    form = _address_form(posted)
    if sent := form.sent:
        try:
            return visit.go(f"/catalog/imports/{(await rest.name_address(visit.actor, sent, site)).id}/preview")
        except InvalidInput as error:
            form.reject(error, "url")
    return await _start_page(visit, site, form)


@router.api_route("/{import_id:id}/preview", methods=FORM)
async def preview(visit: CatalogManager, posted: Submitted, import_id: Id, site: TheSite, db: Db) -> Response:
    # Not in `db`, which would then hold its connection for as long as an archive takes to read.
    async with site.database.transaction() as brief:
        found = await rest.show_import(visit.actor, import_id, brief, site.clock())
    terms = found.terms or rest.Terms()
    form = CatalogForm(rest.Terms, posted, terms.model_dump(), hints=_HINTS, only=_OPTIONS)
    if posted is not None:
        terms = form.sent or rest.Terms()
        terms.columns = _mapping(posted)
    try:
        shown = await rest.preview_import(visit.actor, import_id, terms, site)
    except InvalidInput as error:
        form.reject(error, "metadata_only" if terms.metadata_only else "open_access")
        how = terms.model_dump(include={"source", "format", "encoding", "columns"})
        shown = await rest.preview_import(visit.actor, import_id, rest.Terms(**how), site)
    if posted and "start" in posted and form.sent and not shown.error:
        async with form.attempt(db):
            await rest.start_import(visit.actor, import_id, terms, site, db)
            return visit.go(f"/catalog/imports/{import_id}")
    return visit.show(
        "catalog/import_preview.html",
        form.status,
        form=form,
        upload=found,
        preview=shown,
        error=shown.error and plainly(shown.error),
        chosen=_chosen(shown.columns, terms.columns),
        unused=[ours for ours, theirs in terms.columns.items() if theirs == NO_COLUMN],
        headed=_is_headed(shown, posted),
        formats=_FORMATS,
        meanings=_MEANINGS,
        plainly=plainly,
    )


def _mapping(posted: Form) -> dict[str, str]:
    """A heading, where there is one, also tells the reader which row the header is."""
    numbers = [name.removeprefix("column:") for name in posted if name.startswith("column:")]
    headings = [posted.get(f"heading:{number}", "") for number in numbers]
    choices = [posted[f"column:{number}"] for number in numbers]
    unused = {each[1:]: NO_COLUMN for each in choices if each.startswith("-") and each[1:] in _MEANINGS}
    return unused | {
        meaning: heading if "headed" in posted and heading and headings.count(heading) == 1 else number
        for number, heading, meaning in zip(numbers, headings, choices, strict=True)
        if meaning in _MEANINGS
    }


def _chosen(columns: Sequence[Column], mapping: dict[str, str]) -> dict[int, str]:
    return {
        each.number: ours
        for each in columns
        for ours, theirs in mapping.items()
        if theirs in (each.heading, str(each.number))
    }


def _is_headed(shown: Preview, posted: Form | None) -> bool:
    return shown.has_header or posted is None or "headed" in posted


@router.get("/{import_id:id}")
async def show(visit: CatalogManager, import_id: Id, db: Db, now: Now, skip: Skip = 0) -> Response:
    found = await rest.show_import(visit.actor, import_id, db, now)
    if found.state is None:
        return visit.go(f"/catalog/imports/{import_id}/preview")
    page = page_by_count(await rest.list_problems(visit.actor, import_id, db, now, skip, FETCHED), skip)
    return visit.show(
        "catalog/import.html", upload=found, page=page, running=found.state in UNFINISHED, plainly=plainly
    )


@router.post("/{import_id:id}/cancel")
async def cancel(visit: CatalogManager, _: Posted, import_id: Id, site: TheSite, db: Db) -> Response:
    await rest.cancel_import(visit.actor, import_id, site, db)
    return visit.go(f"/catalog/imports/{import_id}", "The import was stopped. What it had loaded stays.")


@router.get("/{import_id:id}/problems.csv")
async def problems(visit: CatalogManager, import_id: Id, db: Db, now: Now) -> Response:
    return await rest.download_problems(visit.actor, import_id, db, now)
