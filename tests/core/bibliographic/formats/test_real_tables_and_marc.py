"""Other people's files, against the counts in their README."""

import io

import pymarc
import pytest

from core.bibliographic.formats.records import UnreadableFile
from core.bibliographic.formats.writing import write
from tests.core.bibliographic.formats.outcomes import load, numbers, people, saved
from tests.support.samples import shared

COUNTS = {
    "gutenberg/pg_catalog_rebuilt.csv.gz": 78765,
    "gutenberg/pg_catalog_genuine_head.csv.gz": 7659,
    "gutenberg/pg_authors.csv.gz": 26928,
    "goodbooks/books.csv.gz": 10000,
    "goodbooks/books_7k.csv.gz": 6810,
    "csv/calibre_catalog.csv": 16,
    "csv/goodreads_export_openlibrary.csv": 3,
    "csv/goodreads_export_bookwyrm.csv": 3,
    "csv/librarything_export.tsv": 3,
    "csv/storygraph_export.csv": 2,
    "csv/gpo_marc_columns.csv": 176,
    "csv/nypl_lane_list.csv": 7,
    "marc21/uva_2000_marc8.mrc.gz": 2000,
    "marc21/gpo_covid_utf8.mrc.gz": 1063,
    "marc21/laurentian_french_500_marc8.mrc": 500,
    "marc21/jazz_1000_marc8.mrc.gz": 1000,
    "marc21/pride_and_prejudice_utf8.mrc": 383,
    "marc21/pride_and_prejudice_with_errors.mrc": 383,
    "marc21/nepali_utf8.mrc": 96,
    "marc21/hebrew_880_marc8.mrc": 20,
    "marc21/cyrillic_880_marc8.mrc": 2,
    "marc21/multiscript_utf8.mrc": 30,
    "marc21/loc_programming_books.mrc": 20,
    "marc21/loc_books_1900_utf8.mrc": 100,
    "marc21/line_separated.mrc": 20,
    "marc21/plympton_ebooks_utf8.mrc": 36,
    "marc21/gpo_basic_collection.mrc": 23,
    "marc21/one_record_marc8.mrc": 1,
    "marc21/one_record_utf8.mrc": 1,
    "marc21/utf8_but_leader_says_marc8.mrc": 1,
    "marc21/openlibrary_880_Nihon_no_chasho.mrc": 1,
    "marc21/openlibrary_830_series.mrc": 1,
    "marc21/openlibrary_talis_no_title.mrc": 1,
    "marc21/openlibrary_collingswood_bad_008.mrc": 1,
    "marc21/openlibrary_dasrmischepriv00rein_meta.mrc": 1,
    "marc21/koha_sample_952_utf8.mrc": 436,
    "marcxml/koha_sample_952.xml.gz": 436,
    "marcxml/multiscript.xml": 30,
    "marcxml/gpo_basic_collection.xml": 23,
    "marcxml/loc_batch.xml": 2,
    "marcxml/chabon.xml": 2,
    "marcxml/oclc_814388508.xml": 1,
    "marcxml/koha_single_record.xml": 1,
    "marcxml/bibliotheca_ebooks.xml": 2,
    "marcxml/unglueit_open_book.xml": 1,
    "marcxml/evergreen_bad_isbns.xml": 10,
    "marcxml/openlibrary_39002054008678_yale_edu.xml": 1,
    "marcxml/openlibrary_nybc200247.xml": 1,
    "marcxml/openlibrary_secretcodeofsucc00stjo.xml": 1,
}


def real(name, **options):
    return load(shared(f"data/{name}"), **options)


def slow_if_large(names):
    return [pytest.param(name, marks=[pytest.mark.slow] if COUNTS[name] >= 500 else []) for name in names]


@pytest.mark.parametrize("name", slow_if_large(COUNTS))
def test_every_record_loads(name):
    loaded = real(name)
    assert (len(loaded.books) + len(loaded.people), loaded.failed, loaded.skipped) == (COUNTS[name], [], [])


@pytest.mark.parametrize(
    ("name", "columns", "count"),
    [
        ("csv/gpo_ai_titles.csv", {"title": "1", "id": "2", "authors": "4"}, 284),
        ("goodbooks/amazon_book30_listing.csv.gz", {"isbn": "1", "title": "4", "authors": "5"}, 5700),
    ],
)
def test_a_file_with_no_usable_header_loads_once_it_is_mapped(name, columns, count):
    with pytest.raises(UnreadableFile, match="Say which column is which"):
        real(name)
    loaded = real(name, columns=columns)
    assert (len(loaded.books), loaded.failed) == (count, [])


def test_records_in_windows_1251_load_once_that_is_named():
    name = "marc21/cp1251_mislabelled.mrc"
    assert ["name its character set" in message for _, message in real(name).failed] == [True] * 6
    assert len(real(name, encoding="cp1251").books) == 6


def test_goodreads():
    book = real("csv/goodreads_export_openlibrary.csv").books[0]
    assert (book.title, book.series, book.series_position) == ("Pippi Longstocking", "Pippi Långstrump", 1)
    assert (book.issued, book.published, book.format, book.subjects) == ("2005", "1945", "paperback", [])
    assert numbers(book) == [("Goodreads ID", "19302", 1), ("ISBN", "9780142402498", 1)]


def test_librarything_keeps_a_readers_own_opinions_out():
    book = real("csv/librarything_export.tsv").books[0]
    assert (book.title, book.publisher, book.language, book.pages) == ("Marelle", "Gallimard", "fre", 590)
    assert (book.links, book.measurements) == ([], [])


def test_storygraph():
    book = real("csv/storygraph_export.csv").books[0]
    assert [name for name, _ in people(book)] == ["Ursula K. Le Guin", "Todd Barton", "Margaret Chodos-Irvine"]


def test_calibre():
    loaded = real("csv/calibre_catalog.csv")
    books = {book.title: book for book in loaded.books}
    assert books["The Return of Sherlock Holmes"].series_position == 6
    assert (books["The Call of the Wild"].series_position, loaded.warnings) == (None, [])


def test_koha_gives_all_of_its_copies():
    books = real("marc21/koha_sample_952_utf8.mrc").books
    assert sum(len(book.circulation.items) for book in books if book.circulation) == 961
    assert len({book.primary_identifier for book in books}) == 436


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("marc21/multiscript_utf8.mrc", "marcxml/multiscript.xml"),
        ("marc21/one_record_marc8.mrc", "marc21/one_record_utf8.mrc"),
        ("marc21/utf8_but_leader_says_marc8.mrc", "marc21/one_record_utf8.mrc"),
    ],
)
def test_the_same_records_in_another_form_read_the_same(one, other):
    def gist(name):
        return [(book.title, book.variant_titles, book.contributors) for book in real(name).books]

    assert gist(one) == gist(other)


@pytest.mark.slow
@pytest.mark.parametrize("output", ["csv", "jsonl", "marc", "marcxml"])
@pytest.mark.parametrize(
    "name", ["marc21/pride_and_prejudice_with_errors.mrc", "marc21/hebrew_880_marc8.mrc", "goodbooks/books_7k.csv.gz"]
)
def test_real_records_survive_an_export(tmp_path, name, output):
    books, out = real(name, source="Town").books[:1500], io.BytesIO()
    write(books, output, out)
    again = load(saved(tmp_path, out.getvalue()), source="Town").books

    assert [book.primary_identifier for book in again] == [book.primary_identifier for book in books]
    # In MARC a closing full stop is the cataloguer's.
    assert [book.title.rstrip(".") for book in again] == [book.title.rstrip(".") for book in books]
    if output == "marc":
        assert sum(record is not None for record in pymarc.MARCReader(out.getvalue())) == len(books)
