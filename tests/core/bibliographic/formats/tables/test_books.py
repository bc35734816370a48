import pytest

from core.bibliographic.formats.tables.cells import parse_number
from core.bibliographic.terms import Quantity, Rel
from tests.core.bibliographic.formats.outcomes import load, numbers, people, saved, subjects


@pytest.fixture
def row(tmp_path):
    def load_row(**cells):
        cells = {"title": "Tides"} | cells
        values = ",".join('"{}"'.format(value.replace('"', '""')) for value in cells.values())
        return load(saved(tmp_path, f"{','.join(cells)}\n{values}\n"))

    return load_row


def test_the_plain_layout(row):
    book = row(
        subtitle="A Novel",
        authors="Reed, Ann; Bo Lund (Translator)",
        isbn="0-306-40615-2",
        id="007",
        language="French",
        published="1923",
        publisher="Gull Press",
        series="Harbor",
        series_position="0",
        subjects="Sea stories; Whales -- Fiction",
        description="Salt & iron.",
        url="https://x.example/t.epub",
        cover="https://x.example/t.jpg",
        copies="3",
        popularity="12.5",
    ).book

    assert (book.subtitle, book.language, book.published, book.publisher) == ("A Novel", "fre", "1923", "Gull Press")
    assert (book.series, book.series_position, book.circulation.licenses_owned) == ("Harbor", 0, 3)
    assert people(book) == [("Ann Reed", "Author"), ("Bo Lund", "Translator")]
    assert numbers(book) == [("books ID", "007", 1), ("ISBN", "9780306406157", 1)]
    assert subjects(book) == [("tag", "Sea stories"), ("LCSH", "Whales -- Fiction")]
    assert [(m.quantity, m.value) for m in book.measurements] == [(Quantity.POPULARITY, 12.5)]
    assert [(link.rel, link.href or link.content, link.rights_uri) for link in book.links] == [
        (Rel.DESCRIPTION, "<p>Salt &amp; iron.</p>", None),
        (Rel.DOWNLOAD, "https://x.example/t.epub", None),
        (Rel.IMAGE, "https://x.example/t.jpg", None),
    ]


def test_a_shop_link_is_no_download(row):
    assert [link.rel for link in row(url="https://shop.example/tides").book.links] == [Rel.PAGE]


@pytest.mark.parametrize("title", ["1984", "NA", "None", "Total Recall", "=SUM(A1)", "'Salem's Lot"])
def test_a_title_is_always_text(row, title):
    assert row(title=title, id="1").titles == [title]


@pytest.mark.parametrize(
    "cell", ['="0306406152"', "306406152", "9780306406157.0", "9.780306406157E+12", "[0306406152]", "0306406152 (pbk)"]
)
def test_a_mangled_isbn_is_recovered(row, cell):
    loaded = row(isbn=cell)
    assert (numbers(loaded.book), loaded.warnings) == ([("ISBN", "9780306406157", 1)], [])


def test_a_rounded_isbn_is_warned_about_unless_another_column_has_it(row):
    loaded = row(isbn="9.78031E+12")
    assert loaded.book.primary_identifier.type == "Fingerprint"
    assert "rounded the ISBN" in loaded.warnings[0]
    assert row(isbn13="9.78031E+12", isbn10="306406152").warnings == []


@pytest.mark.parametrize("cell", ["many", "-1", "2.5", "n/a"])
def test_unreadable_copies_fail_the_row_and_never_mean_no_limit(row, cell):
    assert row(copies=cell).failed == [(2, f"“{cell}” is not a number of copies.")]


@pytest.mark.parametrize("cell", ["1234.5", "1,234.5", "1.234,5", "1\xa0234,5", "1234,5", "1.2345E+03", "１２３４.５"])
def test_numbers_in_any_spelling(cell):
    assert parse_number(cell) == 1234.5


@pytest.mark.parametrize(
    ("cell", "date", "warns"),
    [("2,019", "2019", False), ("2019.0", "2019", False), ("45322", "2024-01-31", True), ("1/2/2024", "2024", True)],
)
def test_dates_that_a_spreadsheet_changed(row, cell, date, warns):
    loaded = row(published=cell)
    assert (loaded.book.published, bool(loaded.warnings)) == (date, warns)


def test_a_series_in_the_title_becomes_the_series(row):
    book = row(title="Dusk (Star Trail, #2)").book
    assert (book.title, book.series, book.series_position) == ("Dusk", "Star Trail", 2)


def test_a_year_is_the_editions_where_the_works_is_given_too(row):
    book = row(year="2005", original_publication_year="1945").book
    assert (book.issued, book.published) == ("2005", "1945")


def test_the_other_rows_settle_whether_a_comma_inverts_or_separates(tmp_path):
    inverted = load(saved(tmp_path, 'title,author\nA,"Reed, Ann"\nB,"García Márquez, Gabriel José"\n'))
    natural = load(saved(tmp_path, 'title,author\nA,Ann Reed\nB,"Bo Lund, Cy Young"\n'))

    assert people(inverted.books[1]) == [("Gabriel José García Márquez", "Author")]
    assert people(natural.books[1]) == [("Bo Lund", "Author"), ("Cy Young", "Author")]
    assert inverted.warnings == natural.warnings == []


def test_with_nothing_to_go_by_a_split_at_a_comma_is_warned_about(row):
    assert "read as two people" in row(authors="Bo Lund, Cy Young").warnings[0]


def test_barcodes_make_print_copies(row):
    (item,) = row(barcode="000417", branch="North", call_number="F REE").book.circulation.items
    assert (item.barcode, item.location, item.shelf_mark) == ("000417", "North", "F REE")


def test_columns_named_by_marc_tag(tmp_path):
    table = '001,100$a,245 $a$b$c,260$b,260$c,650\n7,"Reed, Ann.",Tides : a history / A. Reed.,Gull,c1998.,Sea;Moon\n'
    book = load(saved(tmp_path, table)).book

    assert (book.title, book.subtitle, book.publisher, book.issued) == ("Tides", "a history", "Gull", "1998")
    assert (people(book), subjects(book)) == ([("Ann Reed", "Author")], [("LCSH", "Sea"), ("LCSH", "Moon")])


@pytest.mark.parametrize("mark", [",", ".", " ", "'", "\u202f"])
@pytest.mark.parametrize("cell", ["9_780_306_406_157", "306_406_152"])
def test_an_isbn_with_thousands_separators(row, cell, mark):
    loaded = row(isbn=cell.replace("_", mark))
    assert (numbers(loaded.book), loaded.warnings) == ([("ISBN", "9780306406157", 1)], [])


@pytest.mark.parametrize(("cell", "number"), [("12,345", "12345"), ("12.345", "12.345"), ("12,34", "12,34")])
def test_an_id_loses_only_what_must_be_a_thousands_separator(row, cell, number):
    assert numbers(row(id=cell).book) == [("books ID", number, 1)]
