import pytest

from core.bibliographic.formats.records import UnreadableFile
from tests.core.bibliographic.formats.outcomes import load, numbers, people, saved

CLEAN = 'title,authors,published\n"Salt, Iron",Ann Reed,1923-05-14\nTides,Bo Lund,2001-02-03\n'


@pytest.mark.parametrize(
    "variant",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n , ,\n"),
        CLEAN.replace("\n", ",\n"),
        "Books bought in May\n\nExported by,Desk\n" + CLEAN,
        CLEAN + "Total,,2\n",
        CLEAN + "title,authors,published\n",
        "sep=;\n TITLE ;Author(s);Publication Date\nSalt, Iron;Reed, Ann;14.05.1923\nTides;Lund, Bo;03.02.2001",
        "Year\tBy\tName\n5/14/1923\tAnn Reed\tSalt, Iron\n2/3/2001\tBo Lund\tTides\n",
        'title, author, pub_date, notes\n"Salt, Iron" , Ann Reed, 14/5/1923, x\nTides, Bo Lund, 3/2/2001, y\n',
    ],
)
def test_a_file_as_people_save_it_gives_the_same_records(tmp_path, variant):
    loaded = load(saved(tmp_path, variant))
    assert loaded.books == load(saved(tmp_path, CLEAN)).books
    assert (loaded.titles, loaded.failed, loaded.warnings) == (["Salt, Iron", "Tides"], [], [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ('"Unclosed,Cy Young,1999', "quotation mark"),
        ("Too,many,cells,here", "has 4 cells and the table has 3"),
        ("stray words", "has 1 cell and the table has 3"),
        (",Cy Young,1999", "no title"),
        ("x" * 3000 + ",Cy Young,1999", "larger than the limit"),
    ],
    ids=["quote", "wide", "narrow", "untitled", "huge"],
)
@pytest.mark.parametrize("last", ["Last,Bo Lund,2001", 'Last,"Lund, Bo",2001'])
def test_a_broken_row_is_reported_with_its_line_and_the_others_load(tmp_path, row, message, last):
    table = f'title,authors,published\n"Two\nlines",Ann Reed,1923\n{row}\nNext,Di Poe,1950\n{last}\n'
    loaded = load(saved(tmp_path, table), max_record_bytes=2000)

    assert loaded.titles == ["Two lines", "Next", "Last"]
    ((line, said),) = loaded.failed
    assert line == 4
    assert message in said


def test_two_stray_quotes_do_not_swallow_the_rows_between_them(tmp_path):
    loaded = load(saved(tmp_path, 'title,authors,id\n"One,Ann Reed,1\nTwo,Bo Lund,2\nDisc 12",Cy Young,3\n'))
    assert (loaded.titles, [line for line, _ in loaded.failed]) == (["Two", 'Disc 12"'], [2])


def test_quotes_that_were_not_doubled_stay_text(tmp_path):
    table = 'title,id\n"Speech "at scale" online",1\n"Salem" revisited,2\n'
    assert load(saved(tmp_path, table)).titles == ['Speech "at scale" online', '"Salem" revisited']


def test_a_row_that_may_have_shifted_is_warned_about(tmp_path):
    loaded = load(saved(tmp_path, "title,authors,id\nOne,Ann Reed,1\nTwo,Bo Lund,2\nSalt, Iron,Cy Young,\n"))
    assert loaded.warnings == [
        "The row has 4 cells and the table has 3. Check that its values are in the right columns."
    ]


def test_a_table_with_no_usable_header_says_how_to_map_it(tmp_path):
    with pytest.raises(UnreadableFile, match=r"Say which column .* 1 “0306406152”, 2 “Tides”") as refusal:
        load(saved(tmp_path, "0306406152,Tides,Ann Reed\n080442957X,Salt,Bo Lund\n"))
    assert "--column title=1" in refusal.value.advice


def test_columns_are_mapped_by_number(tmp_path):
    path = saved(tmp_path, "0306406152,Tides,Ann Reed\n")
    book = load(path, columns={"isbn": "1", "title": "2", "author": "3"}).book
    assert (book.title, people(book)) == ("Tides", [("Ann Reed", "Author")])
    assert numbers(book) == [("ISBN", "9780306406157", 1)]


def test_a_number_must_be_a_column_of_the_table_and_not_of_one_odd_row(tmp_path):
    with pytest.raises(UnreadableFile, match="no column “3”"):
        load(saved(tmp_path, "a,b,c\n1,Tides\n2,Salt\n"), columns={"title": "3"})


def test_a_column_that_the_header_gives_can_be_left_out(tmp_path):
    book = load(saved(tmp_path, "Title,Author,Publisher\nTides,Ann Reed,Gull\n"), columns={"author": "-"}).book
    assert (book.title, people(book), book.publisher) == ("Tides", [], "Gull")


def test_a_mapping_overrides_the_header_and_leaves_the_rest_to_it(tmp_path):
    path = saved(tmp_path, "Title,Teos,Author\nMrs,Tides,Ann Reed\n")
    for theirs in ("teos", "2"):
        book = load(path, columns={"title": theirs}).book
        assert (book.title, people(book)) == ("Tides", [("Ann Reed", "Author")])


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"titl": "1"}, "Did you mean title"), ({"isbn": "EAN"}, "no column “EAN”"), ({"isbn": "9"}, "no column “9”")],
)
def test_a_mistaken_mapping_is_refused(tmp_path, columns, message):
    with pytest.raises(UnreadableFile, match=message):
        load(saved(tmp_path, CLEAN), columns=columns)


@pytest.mark.parametrize(
    ("row", "titles", "skipped"),
    [
        ("Total,19560612812314,5", [], ["This line is a total, not a book."]),
        ("Total,1.95606E+13,$5", [], ["This line is a total, not a book."]),
        ("Total,9780306406157,5", ["Total"], []),
        (",-,-", [], ["This line gives the columns' units, and is not a book."]),
        (",(13 digits),pcs", [], ["This line gives the columns' units, and is not a book."]),
        ("it,-,", ["it"], []),
    ],
)
def test_totals_and_units_are_skipped_and_books_that_look_like_them_are_not(tmp_path, row, titles, skipped):
    loaded = load(saved(tmp_path, f"title,isbn,copies\n{row}\nTides,,1\n"))
    assert (loaded.titles[:-1], [said for _, said in loaded.skipped], loaded.failed) == (titles, skipped, [])


def test_lines_that_each_leave_a_quote_open_fail_one_by_one_without_being_read_over_and_over(tmp_path, monkeypatch):
    taken = []
    monkeypatch.setattr(
        "core.bibliographic.formats.tables.delimited.size_of", lambda line: taken.append(line) or len(line)
    )

    loaded = load(saved(tmp_path, "title,id\nTides,1\n" + 'a","b\n' * 500 + "Salt,2\n"))

    assert (loaded.titles, len(loaded.failed)) == (["Tides", "Salt"], 500)
    assert len(taken) < 10 * 500
