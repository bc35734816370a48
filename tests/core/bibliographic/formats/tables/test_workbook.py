import zipfile
from datetime import date

import openpyxl
import pytest

from core.bibliographic.formats.records import UnreadableFile
from tests.core.bibliographic.formats.outcomes import load, numbers


def workbook(folder, change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(folder / "books.xlsx")
    return folder / "books.xlsx"


def test_numbers_and_dates_are_read_as_they_were_meant(tmp_path):
    def pad_the_id(book):
        book["Books"]["D4"].number_format = "000000"

    rows = [["New books"], [], ["Title", "ISBN", "Published", "ID"], [1984, 9780306406157, date(1949, 6, 8), 417]]
    loaded = load(workbook(tmp_path, pad_the_id, Books=rows))

    assert (loaded.format, loaded.book.title, loaded.book.published) == ("xlsx", "1984", "1949-06-08")
    assert numbers(loaded.book) == [("books ID", "000417", 1), ("ISBN", "9780306406157", 1)]


def test_every_visible_sheet_with_a_header_is_read(tmp_path):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    sheets = {"Notes": [["Read me"]], "A": [["Title"], ["One"]], "Old": [["Title"], ["X"]], "B": [["Title"], ["Two"]]}
    assert load(workbook(tmp_path, hide, **sheets)).titles == ["One", "Two"]


def test_a_failure_names_the_row(tmp_path):
    loaded = load(workbook(tmp_path, A=[["Title", "Author"], ["One"], [], [None, "Ann Reed"]]))
    assert (loaded.titles, loaded.failed) == (["One"], [(4, "The row has no title.")])


def test_a_workbook_with_no_header_says_how_to_map_it(tmp_path):
    path = workbook(tmp_path, A=[["Tides", "Ann Reed"]])
    with pytest.raises(UnreadableFile, match="Say which column is which"):
        load(path)
    assert load(path, columns={"title": "1"}).titles == ["Tides"]


def test_a_cell_in_the_far_corner_costs_nothing(tmp_path):
    def stray(book):
        book["A"]["XFD1048576"] = "x"

    assert load(workbook(tmp_path, stray, A=[["Title"], ["One"]])).titles == ["One"]


AS_EXCEL_WRITES = {
    "xl/workbook.xml": '<workbook xmlns:r="urn:r"><workbookPr date1904="1"/><sheet name="A" r:id="1"/></workbook>',
    "xl/_rels/workbook.xml.rels": """<Relationships>
        <Relationship Id="1" Type="x/worksheet" Target="worksheets/sheet1.xml"/>
        <Relationship Id="2" Type="x/sharedStrings" Target="sharedStrings.xml"/>
        <Relationship Id="3" Type="x/styles" Target="/xl/styles.xml"/></Relationships>""",
    "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    "xl/sharedStrings.xml": """<sst><si><t>Title</t></si><si/><si><t>Date</t></si>
        <si><r><t>猫</t></r><r><t>_x000D_Tales</t></r><rPh><t>ネコ</t></rPh></si></sst>""",
    "xl/worksheets/sheet1.xml": """<worksheet><sheetData>
        <row r="1"><c r="A1" t="s"><v>0</v></c><c r="C1" t="s"><v>2</v></c></row>
        <row r="2"><c r="A2" t="s"><v>3</v></c><c r="C2" s="1"><f>TODAY()</f><v>43830</v></c></row>
        </sheetData></worksheet>""",
}


def zipped(folder, parts, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "books.xlsx", "w", method) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return folder / "books.xlsx"


def test_shared_strings_rich_text_and_the_1904_calendar(tmp_path):
    book = load(zipped(tmp_path, AS_EXCEL_WRITES)).book
    assert (book.title, book.published) == ("猫 Tales", "2024-01-01")


@pytest.mark.parametrize("part", AS_EXCEL_WRITES)
def test_a_zip_bomb_is_refused(tmp_path, part):
    with pytest.raises(UnreadableFile, match="unpacks to over"):
        load(zipped(tmp_path, AS_EXCEL_WRITES | {part: " " * 5_000_000}), max_unpacked_bytes=1_000_000)


def test_a_character_that_is_escaped_as_two_halves_is_put_together(tmp_path):
    strings = AS_EXCEL_WRITES["xl/sharedStrings.xml"].replace("_x000D_", "_xD840__xDC00_")
    assert load(zipped(tmp_path, AS_EXCEL_WRITES | {"xl/sharedStrings.xml": strings})).titles == ["猫𠀀Tales"]


def test_a_method_of_packing_that_has_no_bound_is_refused(tmp_path):
    with pytest.raises(UnreadableFile, match="packed by a method that XLSX forbids"):
        load(zipped(tmp_path, AS_EXCEL_WRITES, zipfile.ZIP_BZIP2))
