import csv
import io
import json
from dataclasses import replace

import pymarc
import pytest

from core.bibliographic.formats.writing import Writer, as_json, write
from core.bibliographic.normalize import normalize
from core.bibliographic.roles import Role
from core.bibliographic.terms import Rel
from core.metadata import CirculationData, ContributorData, IdentifierData, ItemData, LinkData, Metadata, SubjectData
from core.platform.errors import InvalidInput
from tests.core.bibliographic.formats.marc_fixtures import fixed, marc
from tests.core.bibliographic.formats.outcomes import load, numbers, people, saved, subjects

FORMATS = ["csv", "jsonl", "marc", "marcxml"]
BOOK, _ = normalize(
    Metadata(
        data_source="Town",
        primary_identifier=IdentifierData("Town ID", "007"),
        identifiers=[IdentifierData("ISBN", "0306406152")],
        title="The Łódź <Harbor>",
        subtitle='Salt & "Iron"',
        language="eng",
        issued="1923",
        publisher="Gull Press",
        series="Harbor",
        series_position=1.5,
        contributors=[
            ContributorData(sort_name="Conan Doyle, Ann"),
            ContributorData(display_name="Bo Lund", roles=[Role.TRANSLATOR, Role.EDITOR]),
        ],
        subjects=[SubjectData("LCSH", "Whales -- Fiction"), SubjectData("tag", "Sea")],
        links=[
            LinkData(rel=Rel.DESCRIPTION, content="One & two.\n\nThree."),
            LinkData(rel=Rel.DOWNLOAD, href="https://x.example/t.epub", media_type="application/epub+zip"),
            LinkData(rel=Rel.IMAGE, href="https://x.example/t.jpg", media_type="image/jpeg"),
        ],
    )
)


def written(records, name):
    out = io.BytesIO()
    assert write(records, name, out) == len(records)
    return out.getvalue()


def by_pymarc(records, name):
    data = io.BytesIO(written(records, name))
    return list(pymarc.MARCReader(data)) if name == "marc" else pymarc.parse_xml_to_array(data, strict=True)


@pytest.mark.parametrize("name", FORMATS)
def test_our_readers_read_back_what_we_write(tmp_path, name):
    loaded = load(saved(tmp_path, written([BOOK], name)))
    book = loaded.book

    assert (loaded.format, loaded.warnings) == (name, [])
    for field in ("title", "subtitle", "sort_title", "language", "publisher", "series", "series_position", "links"):
        assert getattr(book, field) == getattr(BOOK, field)
    assert (numbers(book), people(book), subjects(book)) == (numbers(BOOK), people(BOOK), subjects(BOOK))
    assert (book.issued or book.published, book.contributors[0].sort_name) == ("1923", "Conan Doyle, Ann")


@pytest.mark.parametrize("name", ["marc", "marcxml"])
def test_pymarc_reads_what_we_write(name):
    (record,) = by_pymarc([BOOK], name)

    assert (record.title, record["245"].indicator2) == ('The Łódź <Harbor> : Salt & "Iron"', "4")
    assert (record.isbn, record["100"]["a"], record["700"]["4"]) == ("9780306406157", "Conan Doyle, Ann", "trl")
    assert (len(record["008"].data), record["008"].data[35:38]) == (40, "eng")


def test_a_record_too_large_for_marc_is_cut_and_stays_readable():
    huge = replace(BOOK, title="猫" * 2000, links=[LinkData(rel=Rel.DESCRIPTION, content="猫 " * 100_000)])
    assert [record["245"]["a"][:2] for record in by_pymarc([huge, BOOK], "marc")] == ["猫猫", "Th"]


KEPT = marc(
    "001 9",
    fixed(),
    "100 1_$aReed, Ann,$d1950-",
    "245 14$aThe tydes :$ba history /$cby Ann Reed.",
    "260 __$aNew York :$bGull,$cc1998.",
    "500 __$aSigned by the author.",
    "650 _0$aTides.",
    "952 __$aNorth$p417$yBK",
)


def test_a_record_that_came_in_goes_out_as_it_came_with_one_mark_however_often(tmp_path):
    once = written(load(saved(tmp_path, KEPT)).books, "marc")
    (record,) = pymarc.MARCReader(once)

    assert record["884"]["a"] == "Stacklane export"
    assert written(load(saved(tmp_path, once)).books, "marc") == once
    record.remove_fields("884")
    assert record.as_marc() == KEPT


@pytest.mark.parametrize("name", ["marc", "marcxml"])
def test_corrections_go_out_beside_the_notes_and_local_fields(tmp_path, name):
    book = load(saved(tmp_path, KEPT)).book
    corrected = replace(book, title="Les marées", sort_title=None, publisher="Tern", language="fre")
    (record,) = by_pymarc([corrected], name)

    assert str(record["245"]) == "=245  14$aLes marées :$ba history /$cby Ann Reed."
    assert (record["260"]["a"], record["260"]["b"], record["008"].data[35:38]) == ("New York :", "Tern", "fre")
    assert [field.tag for field in record] == ["001", "008", "100", "245", "260", "500", "650", "884", "952"]


@pytest.mark.parametrize("title", ["=1+1", "+44 stories", "-1", "@home", "'=quoted", "＝1"])
def test_cells_cannot_run_as_formulas_and_are_read_back_as_they_were(tmp_path, title):
    data = written([replace(BOOK, title=title)], "csv")
    assert next(csv.DictReader(io.StringIO(data.decode())))["title"] == f"'{title}"
    assert load(saved(tmp_path, data)).titles == [title]


def test_json_has_the_promised_shape():
    record = json.loads(json.dumps(as_json(BOOK)))

    assert [(i["type"], i["value"]) for i in record["identifiers"]] == [("Town ID", "007"), ("ISBN", "9780306406157")]
    assert [record["contributors"][1][key] for key in ("display_name", "sort_name", "roles")] == [
        "Bo Lund",
        "Lund, Bo",
        ["Translator", "Editor"],
    ]
    assert (record["issued"], record["published"], record["series_position"]) == ("1923", None, 1.5)


def test_json_lines_lose_nothing(tmp_path):
    book = load(saved(tmp_path, KEPT)).book
    book.links = [LinkData(rel=Rel.IMAGE, content=b"\x89PNG")]
    book.circulation = CirculationData(licenses_owned=2, items=book.circulation.items)
    assert load(saved(tmp_path, written([book], "jsonl"))).book == book


def test_json_lines_cannot_name_a_file_on_this_machine(tmp_path):
    links = [{"rel": Rel.DOWNLOAD, "file": str(tmp_path / "secret")}, {"rel": Rel.DOWNLOAD, "digest": "ab"}]
    offers = [{"content_type": "application/pdf", "link": links[0]}]
    line = json.dumps({"title": "T", "links": links, "circulation": {"links": links, "formats": offers}})
    book = load(saved(tmp_path, line)).book
    assert (book.links, book.circulation.links, book.circulation.formats) == ([], [], [])


def test_a_bad_json_line_costs_only_itself(tmp_path):
    loaded = load(saved(tmp_path, '{"title": "One"}\n{"title": \n[1]\n{"pages": "many"}\n{"title": "Two"}\n'))
    assert (loaded.titles, [line for line, _ in loaded.failed]) == (["One", "Two"], [2, 3, 4])


@pytest.mark.parametrize("name", FORMATS)
def test_batches_make_the_same_file(name):
    out = io.BytesIO()
    with Writer(name, out) as writer:
        writer.write([BOOK])
        writer.write([BOOK, BOOK])
    assert (writer.count, out.getvalue()) == (3, written([BOOK] * 3, name))


def test_an_unknown_format_is_refused():
    with pytest.raises(InvalidInput, match="Choose from csv, jsonl, marc, marcxml"):
        write([], "dbf", io.BytesIO())


@pytest.mark.parametrize(("links", "copies"), [(BOOK.links, ""), ([], "2")])
def test_print_copies_are_not_written_where_they_would_be_read_as_licenses(links, copies):
    out = io.BytesIO()

    write([replace(BOOK, links=links, circulation=CirculationData(items=[ItemData(), ItemData()]))], "csv", out)

    assert next(csv.DictReader(io.StringIO(out.getvalue().decode("utf-8-sig"))))["copies"] == copies
