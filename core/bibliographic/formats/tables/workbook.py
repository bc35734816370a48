"""Excel workbooks (XLSX), streamed row by row.

Spreadsheet libraries hold a sheet's whole rectangle in memory, which a file of 2 kB can make 17 billion cells.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache

from core.bibliographic.formats import decoding, xml_stream
from core.bibliographic.formats.input_file import CHUNK_BYTES, InputFile, megabytes, size_of
from core.bibliographic.formats.records import Failed, Outcome, UnreadableFile, WrongFormat
from core.bibliographic.formats.tables.header import NoHeader
from core.bibliographic.formats.tables.rows import Row
from core.bibliographic.formats.tables.table import read_table
from core.bibliographic.formats.xml_stream import Element, TooLarge

_WORKBOOK = "xl/workbook.xml"
_DATE_FORMATS = frozenset(map(str, (*range(14, 18), 22, *range(27, 32), 36, *range(50, 59))))
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_ESCAPE = re.compile("(?:_x[0-9A-Fa-f]{4}_)+")
_MOST_COLUMNS = 1000


def recognizes(file: InputFile) -> bool:
    return _WORKBOOK in file.zip_names


def read(file: InputFile) -> Iterator[Outcome]:
    """Read every visible sheet that has a header."""
    if not recognizes(file):
        raise WrongFormat(file.name, "an XLSX workbook")
    with file.archive() as archive:
        book = Workbook(archive, file)
        refusals: dict[str, NoHeader] = {}
        for name, member in book.sheets.items():
            try:
                yield from read_table(book.rows(member), file)
            except NoHeader as refusal:
                refusals[name] = refusal
        if len(refusals) == len(book.sheets):
            raise next(iter(refusals.values()), UnreadableFile(f"{file.name} has no sheet to read."))


class Workbook:
    def __init__(self, archive: zipfile.ZipFile, file: InputFile) -> None:
        self._archive = archive
        self._file = file
        workbook = self._document(_WORKBOOK)
        from_1904 = any(p.get("date1904") in ("1", "true") for p in workbook.iter("{*}workbookPr"))
        self._epoch = date(1904, 1, 1) if from_1904 else date(1899, 12, 30)
        relations = self._document("xl/_rels/workbook.xml.rels")
        paths = {r.get("Id"): posixpath.join("/xl", r.get("Target", "")) for r in relations}
        parts = {r.get("Type", "").rpartition("/")[2]: paths[r.get("Id")] for r in relations}
        self.sheets = {
            sheet.get("name", ""): paths.get(str(value), "")
            for sheet in workbook.iter("{*}sheet")
            for attribute, value in sheet.items()
            if attribute.endswith("}id") and sheet.get("state", "visible") == "visible"
        }
        self._strings = self._shared_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self._formats = _number_formats(self._document(parts["styles"])) if "styles" in parts else {}

    def rows(self, member: str) -> Iterator[Row | Failed]:
        line = 0
        for row in self._elements(member, "row", report_progress=True):
            stated = "" if isinstance(row, TooLarge) else row.get("r", "")
            line = int(stated) if re.fullmatch("[0-9]{1,9}", stated) else line + 1
            if (
                isinstance(row, TooLarge)
                or sum(map(size_of, cells := self._cells(row))) > self._file.options.max_record_bytes
            ):
                yield Failed(line, self._file.too_large)
            elif any(cells):
                yield Row(line, cells, padded=True)

    def _cells(self, row: Element) -> list[str]:
        cells: list[str] = []
        for cell in row:
            column = _column(cell.get("r", "")[:10].rstrip("0123456789")) or len(cells) + 1
            if len(cells) < column <= _MOST_COLUMNS:
                cells += [*[""] * (column - len(cells) - 1), self._value(cell)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def _value(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return _text(cell)
        value = next((v.text or "" for v in cell.iterchildren("{*}v")), "").strip()
        try:
            if kind == "s":
                return self._strings[int(value)]
            if kind == "b":
                return "TRUE" if value == "1" else "FALSE"
            return self._number(float(value), self._formats.get(cell.get("s", ""))) if kind == "n" else value
        except (ValueError, IndexError, OverflowError):
            return value if kind == "n" else "#REF!"

    def _number(self, number: float, shown_as: str | None) -> str:
        # A year typed into a column of dates would otherwise turn into a day in 1905.
        if shown_as == "date" and not 1000 <= number <= 2100:
            return (self._epoch + timedelta(days=int(number) + (0 < number < 60))).isoformat()
        digits = f"{number:.15g}"
        return digits.zfill(len(shown_as)) if shown_as and shown_as != "date" else digits

    def _shared_strings(self, member: str) -> list[str]:
        self._check_size(self._info(member))
        return [_text(s) if not isinstance(s, TooLarge) else "#REF!" for s in self._elements(member, "si")]

    def _document(self, member: str) -> Element:
        info = self._check_size(self._info(member))
        # With a size given, no more is unpacked than the archive declared.
        with self._archive.open(info) as stream:
            return xml_stream.parse_document(stream.read(info.file_size + 1))

    def _elements(self, member: str, name: str, *, report_progress: bool = False) -> Iterator[Element | TooLarge]:
        info = self._info(member)
        self._file.refuse_bomb(info.file_size, info.compress_size)

        def chunks() -> Iterator[bytes]:
            with self._archive.open(info) as stream:
                while chunk := stream.read(CHUNK_BYTES):
                    if report_progress:
                        self._file.fraction = max(self._file.fraction, stream.tell() / info.file_size)
                    yield chunk

        return xml_stream.elements_in(decoding.decode_chunks(chunks()), [name], self._file)

    def _info(self, member: str) -> zipfile.ZipInfo:
        try:
            info = self._archive.getinfo(posixpath.normpath(member).lstrip("/"))
        except KeyError:
            raise UnreadableFile(f"{self._file.name} is damaged: a part of the workbook is missing.") from None
        if info.flag_bits & 1:
            raise UnreadableFile(f"{self._file.name} is protected by a password. Save it without one.")
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise UnreadableFile(f"{self._file.name} is packed by a method that XLSX forbids. Save it again.")
        return info

    def _check_size(self, info: zipfile.ZipInfo) -> zipfile.ZipInfo:
        limit = self._file.options.max_unpacked_bytes
        if info.file_size > limit:
            raise UnreadableFile(
                f"A part of {self._file.name} unpacks to over {megabytes(limit)}, the limit. Save the sheet as CSV."
            )
        return info


def _number_formats(styles: Element) -> dict[str, str]:
    """Map each style that changes what a number means to `date`, or to the zeros that it is padded to."""
    custom = {f.get("numFmtId"): _LITERALS.sub("", f.get("formatCode", "")) for f in styles.iter("{*}numFmt")}
    formats = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = custom.get(style.get("numFmtId"), "")
        if style.get("numFmtId") in _DATE_FORMATS or re.search("[dy]", code, re.I):
            formats[str(number)] = "date"
        elif re.fullmatch("0{2,20}", code):
            formats[str(number)] = code
    return formats


def _text(holder: Element) -> str:
    """Join a string's runs of rich text, without the reading aids that Japanese Excel adds."""
    runs = (t for t in holder.iter("{*}t") if not str(next(t.iterancestors()).tag).endswith("rPh"))
    return _ESCAPE.sub(_unescaped, "".join(t.text or "" for t in runs)).strip()


def _unescaped(match: re.Match[str]) -> str:
    """Decode a run of `_xHHHH_` escapes. They are UTF-16, so one character can take two."""
    return bytes.fromhex(match[0].replace("_x", "").replace("_", "")).decode("utf-16-be", "ignore")


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))
