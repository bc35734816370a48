"""The first records of an upload as they are understood, the columns of a table, and what it would replace."""

import asyncio
from collections.abc import Mapping
from contextlib import aclosing, suppress
from itertools import islice

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.jsonl import as_json
from core.bibliographic.formats.reading import Reading, read
from core.bibliographic.formats.records import Failed, ReadOptions
from core.bibliographic.formats.tables import delimited, gutenberg, workbook
from core.bibliographic.formats.tables.header import NO_COLUMN, find_header, has_marc_tags, map_columns
from core.bibliographic.formats.tables.rows import Row, usual_width
from core.bibliographic.values import Metadata
from core.catalog.sources import find_source
from core.editing.imports.history import fingerprint_of_upload
from core.editing.imports.locations import Problem
from core.editing.imports.preview import REPLACES, Json, understood
from core.editing.imports.schemas import Column, Preview, RecordPreview, Remark, UploadTerms
from core.editing.imports.screening import Screen
from core.editing.imports.upload_files import OPENING_BYTES, local_copy
from core.editing.imports.uploads import get_upload
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import InvalidInput
from core.site import Site

RECORDS = 12

_MOST_REMARKS, _MOST_COMPARED = 100, 20_000
_ROWS, _EXAMPLES, _MOST_COLUMNS, _LONGEST_CELL = 60, 3, 200, 80


@requires(Permission.CATALOG_MANAGER)
async def preview_upload(site: Site, by: Actor, upload_id: int, terms: UploadTerms) -> Preview:
    """Preview an upload's format, its first records, a table's columns and what it would replace. Nothing is loaded."""
    async with site.database.transaction() as db:
        upload = await get_upload(db, by.library.id, upload_id, now=by.now)
    options = terms.options(site.settings, by.library.short_name)
    found = Preview()
    async with local_copy(site, upload, whole=False) as file:
        screen = await Screen.of(options, site.database, await fingerprint_of_upload(upload), by.now)
        screen.most = _MOST_COMPARED
        found.is_partial = upload.url is not None or file.stat().st_size < upload.size
        try:
            with await asyncio.to_thread(read, file, options.reading, name=upload.name, base_url=upload.url) as reading:
                found.format = reading.format
                plain = InputFile(file, ReadOptions(encoding=options.reading.encoding), upload.name)
                rows = await asyncio.to_thread(_first_rows, plain, reading.format)
                _add_columns(found, rows, {k: v for k, v in options.reading.columns.items() if v != NO_COLUMN})
                await _add_records(site, found, reading, screen)
        except InvalidInput as error:
            # The opening of a long file ends in the middle of a record, which is no fault of the file.
            if not (found.records and upload.size >= OPENING_BYTES):
                found.error = str(error)
    return found


async def _add_records(site: Site, found: Preview, reading: Reading, screen: Screen) -> None:
    """Add the first records with their problems and, if the source is known, all that would be replaced or refused."""
    is_known, shown = None, 0
    async with aclosing(understood("", reading, screen)) as outcomes:
        async for each in outcomes:
            found.source = reading.source
            if isinstance(each, Problem):
                _add_remark(found, Remark(each.position, each.kind, each.message, each.title), early=shown < RECORDS)
            elif shown < RECORDS:
                found.records.append(_record_preview(as_json(each) if isinstance(each, Metadata) else each))
            shown += not isinstance(each, Problem) or each.kind in ("failed", "skipped")
            if shown >= RECORDS and is_known is None:
                async with site.database.transaction() as db:
                    is_known = await find_source(db, reading.source or "") is not None
            found.is_partial |= shown >= _MOST_COMPARED
            if is_known is False or shown >= _MOST_COMPARED:
                found.is_partial &= bool(is_known)
                return


def _add_remark(found: Preview, remark: Remark, *, early: bool) -> None:
    found.replaced += remark.kind == REPLACES
    found.refused += remark.kind == "failed"
    among = found.replacements if remark.kind == REPLACES else found.remarks
    if (early or remark.kind in (REPLACES, "failed")) and len(among) < _MOST_REMARKS:
        among.append(remark)


def _record_preview(record: Json) -> RecordPreview:
    return RecordPreview(
        record["title"],
        record.get("subtitle"),
        [person["display_name"] for person in record["contributors"]],
        [(each["type"], each["value"]) for each in record.get("identifiers", [])],
        record.get("language"),
        record.get("published") or record.get("issued"),
        record.get("series"),
        [each["name"] or each["identifier"] for each in record.get("subjects", [])],
    )


def _first_rows(file: InputFile, file_format: str) -> list[Row]:
    rows: list[Row | Failed] = []
    if file_format in ("csv", "tsv") and delimited.recognizes(file):
        rows += islice(delimited.rows_of(file), _ROWS)
    elif file_format == "xlsx" and workbook.recognizes(file):
        with file.archive() as archive:
            book = workbook.Workbook(archive, file)
            sheets = [
                [r for r in islice(book.rows(each), _ROWS) if isinstance(r, Row)] for each in book.sheets.values()
            ]
        rows += max(sheets, key=lambda sheet: (bool(find_header(sheet, {})), len(sheet)), default=[])
    return [row for row in rows if isinstance(row, Row)]


def _add_columns(found: Preview, rows: list[Row], chosen: Mapping[str, str]) -> None:
    """Describe a table's columns. The user's choices count only where the header would not be found without it."""
    detected = find_header(rows, {})
    needed = {} if detected else chosen
    header, width = detected or find_header(rows, needed), usual_width(rows)
    top = header or next((row for row in rows if len(row.cells) >= width), None)
    if top is None:
        return
    meanings: dict[int, str] = {}
    if header:
        if has_marc_tags(header.cells) or gutenberg.is_catalog(header.keys) or gutenberg.is_authors(header.keys):
            return
        with suppress(InvalidInput):
            meanings = {n: meaning for meaning, among in map_columns(header, needed, rows[0]).items() for n in among}
    found.has_header = header is not None
    for n, heading in enumerate(top.cells[:_MOST_COLUMNS]):
        below = (row.cells[n][:_LONGEST_CELL] for row in rows if row.line > top.line and any(row.cells[n : n + 1]))
        found.columns.append(Column(n + 1, heading[:200], list(islice(below, _EXAMPLES)), meanings.get(n)))
