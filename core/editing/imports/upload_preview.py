"""The first records of an upload as they are understood, and the columns of a table."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import Failed, ReadOptions
from core.bibliographic.formats.tables import delimited, gutenberg, workbook
from core.bibliographic.formats.tables.header import NO_COLUMN, find_header, has_marc_tags, map_columns
from core.bibliographic.formats.tables.rows import Row, usual_width
from core.editing.imports.locations import ImportOptions, Problem
from core.editing.imports.preview import Json, understood
from core.editing.imports.schemas import Column, Preview, RecordPreview, Remark, UploadTerms
from core.editing.imports.tables import Upload
from core.editing.imports.upload_files import OPENING_BYTES, local_copy
from core.editing.imports.uploads import get_upload
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.errors import InvalidInput
from core.site import Site

RECORDS = 12

_ROWS, _EXAMPLES, _MOST_COLUMNS, _LONGEST_CELL = 60, 3, 200, 80


@requires(Permission.CATALOG_MANAGER)
async def preview_upload(site: Site, by: Actor, upload_id: int, terms: UploadTerms) -> Preview:
    """Preview an upload's format, its first records and a table's columns. Nothing is loaded."""
    async with site.database.transaction() as db:
        upload = await get_upload(db, by.library.id, upload_id, now=by.now)
    options = terms.options(site.settings, by.library.short_name)
    async with local_copy(site, upload, whole=False) as file:
        return await asyncio.to_thread(_preview, file, upload, options)


def _preview(file: Path, upload: Upload, options: ImportOptions) -> Preview:
    found = Preview()
    try:
        with read(file, options.reading, name=upload.name, base_url=upload.url) as reading:
            found.format = reading.format
            plain = ReadOptions(encoding=options.reading.encoding)
            rows = _first_rows(InputFile(file, plain, upload.name), reading.format)
            _add_columns(found, rows, {k: v for k, v in options.reading.columns.items() if v != NO_COLUMN})
            for outcome in islice(reading, RECORDS):
                for each in understood(upload.name, outcome, options):
                    if isinstance(each, Problem):
                        found.remarks.append(Remark(each.position, each.kind, each.message))
                    else:
                        found.records.append(_record_preview(each))
                found.source = reading.source
    except InvalidInput as error:
        # The opening of a long file ends in the middle of a record, which is no fault of the file.
        if not (found.records and upload.size >= OPENING_BYTES):
            found.error = str(error)
    return found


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
