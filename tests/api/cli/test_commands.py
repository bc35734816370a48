"""The commands, run as users run them, against servers that were started separately."""

import csv
import io
import json
import subprocess
import sys

import pymarc
import pytest

from tests.support.commands import Command
from tests.support.servers import unused_address

TABLE = """title,authors,isbn,language,subjects,series,series_position,url
The Salt Orchard,Marta Quill,0-306-40615-2,English,Sea stories,Harbour Cases,2,https://books.example/salt.epub
"=1+1, a Primer",Ivo Brandt,,fr,Mathematics,,,
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "harbour.csv"
    path.write_text(TABLE)
    return path


def test_import_then_search_then_undo(stacklane, table):
    report = stacklane.json("import", table)
    found = stacklane.json("search", "-engines quill orchard")

    counts = {"read": 2, "created": 2, "updated": 0, "unchanged": 0, "skipped": 0, "failed": 0, "problems": []}
    assert report.items() >= counts.items()
    assert found.keys() >= {"total", "next", "facets", "did_you_mean", "works"}
    [work] = found["works"]
    expected = {
        "title": "The Salt Orchard",
        "authors": ["Marta Quill"],
        "series": "Harbour Cases",
        "series_position": 2,
    }
    assert work.items() >= (expected | {"language": "eng", "genres": ["Sea Stories"], "fiction": True}).items()
    assert work["identifiers"] == [{"type": "ISBN", "value": "9780306406157"}]
    assert "1 download may be given away" in stacklane("import", table).stdout
    assert stacklane.json("source", "list") == [{"name": "harbour", "trust": 50, "records": 2}]

    stacklane("source", "remove", "harbour")
    assert stacklane.json("search", "orchard")["total"] == 0
    assert stacklane.json("collection", "list") == []


def test_a_refused_row_is_named_by_its_line_and_exits_with_1(stacklane, table):
    table.write_text(TABLE + ",Nobody,,,,,,\n")

    done = stacklane("import", table, "--json", status=1)

    assert [problem["position"] for problem in json.loads(done.stdout)["problems"]] == [4]
    assert "harbour.csv:4: " in done.stderr


def test_a_dry_run_starts_no_service(table, tmp_path):
    done = Command({})("import", table, "--dry-run", "--json", "--data", tmp_path / "data")

    first, second = map(json.loads, done.stdout.splitlines())
    assert first["contributors"][0].items() >= {"sort_name": "Quill, Marta", "roles": ["Author"]}.items()
    assert (first["identifiers"][0]["value"], second["language"]) == ("9780306406157", "fre")
    assert not (tmp_path / "data").exists()


def test_lanes_are_added_listed_and_removed(stacklane, table):
    stacklane("import", table)

    sea = stacklane.json("lane", "add", "Sea stories", 'subject:"sea stories" language:English sort:title')
    french = stacklane.json("lane", "add", "In French", "language:fre", "--parent", "sea stories")

    assert (sea["name"], sea["query"], sea["size"]) == (
        "Sea stories",
        'subject:"sea stories" language:eng sort:title',
        1,
    )
    assert (french["parent"], french["size"]) == (sea["id"], 0)
    assert stacklane.json("lane", "list")[-2:] == [sea, french]
    assert "already a lane" in stacklane("lane", "add", "SEA STORIES", "x", status=1).stderr
    assert stacklane.json("lane", "remove", "Sea stories")["removed"] == 2


def test_libraries_show_the_collections_that_are_shared_with_them(stacklane, table):
    stacklane("library", "add", "north", "North Library")
    stacklane("import", table, "--collection", "Harbour books")
    assert stacklane.json("search", "orchard", "--library", "north")["total"] == 0

    stacklane("collection", "share", "Harbour books", "--library", "north")

    assert stacklane.json("search", "orchard", "--library", "north")["total"] == 1
    assert [each["short_name"] for each in stacklane.json("library", "list")] == ["main", "north"]
    assert stacklane.json("collection", "remove", "Harbour books")["records"] == 2
    assert stacklane.json("search", "orchard")["total"] == 0


def test_a_library_with_patrons_is_removed_only_when_that_is_said(stacklane):
    stacklane("library", "add", "north", "North Library")
    stacklane("patron", "add", "1001", "--pin", "4821", "--library", "north")

    assert "--erase-patrons" in stacklane("library", "remove", "north", status=1).stderr
    assert stacklane.json("library", "remove", "north", "--erase-patrons") == {"short_name": "north"}
    assert [each["short_name"] for each in stacklane.json("library", "list")] == ["main"]


def test_an_export_is_read_back_by_others_and_by_us(stacklane, table, tmp_path):
    stacklane("import", table)

    rows = list(csv.DictReader(io.StringIO(stacklane("export", "--format", "csv").stdout.lstrip("\ufeff"))))
    stacklane("export", "author:quill", "--format", "marc", "--output", tmp_path / "out.mrc")
    stacklane("export", "autor:quill", "--format", "marc", "--output", tmp_path / "out.mrc", status=1)

    assert [row["title"] for row in rows] == ["'=1+1, a Primer", "The Salt Orchard"]
    assert "salt.epub" not in str(rows), "a book in copyright keeps its address to itself"
    [record] = pymarc.MARCReader((tmp_path / "out.mrc").read_bytes())
    assert (record["245"]["a"].rstrip(" ./"), record.isbn) == ("The Salt Orchard", "9780306406157")
    again = stacklane.json("import", tmp_path / "out.mrc", "--dry-run")
    assert (again["title"], again["series"], again["series_position"]) == ("The Salt Orchard", "Harbour Cases", 2)


def test_reindex_verify_and_status(stacklane, table, settings):
    stacklane("import", table)
    before = stacklane.json("status")["search"]

    rebuilt = stacklane.json("reindex")

    done = stacklane("status", "--json")
    after = json.loads(done.stdout)["search"]
    assert before["index"] != after["index"] == rebuilt["index"]
    assert (after["url"], after["documents"], after["lag_seconds"]) == (
        "http://" + settings.search_url.rpartition("@")[2].removeprefix("http://"),
        2,
        0,
    )
    assert "@" in settings.database_url
    assert "@" not in done.stdout
    assert stacklane.json("verify")["works"] == 2


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["lane", "add", "Crime", "genre:Mistery"], 1, "at position 7. Did you mean “Mystery”?"),
        (["lane", "add", "Crime", "x", "--parent", "Nowhere"], 1, "no lane called “Nowhere”"),
        (["library", "add", "opds", "A Library"], 1, "the server's own paths"),
        (["search", "x", "--library", "nowhere"], 1, "no library with the short name “nowhere”"),
        (["import", "absent.csv"], 1, "There is no file absent.csv."),
        (["import", "x", "--copies", "1", "--open-access"], 2, "not both"),
        (["import", "x", "--column", "title"], 2, "--column title=Name"),
        (["lend"], 2, "No such command"),
    ],
)
def test_a_mistake_gets_one_clear_message(stacklane, arguments, status, message):
    done = stacklane(*arguments, status=status)

    assert message in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("STACKLANE_DATABASE_URL", "postgresql://user:secret@{}/db", "PostgreSQL is not answering"),
        ("STACKLANE_DATABASE_URL", "secret nonsense", "STACKLANE_DATABASE_URL"),
        ("STACKLANE_SEARCH_URL", "http://user:secret@{}", "The search index is not answering"),
        ("STACKLANE_FEED_CACHE_SECONDS", "soon", "STACKLANE_FEED_CACHE_SECONDS: Input should be a valid integer"),
    ],
)
def test_a_bad_setting_gets_a_plain_message_without_the_password(stacklane, name, value, message):
    done = Command(stacklane.environment | {name: value.format(unused_address())})("search", "x", status=1)

    assert message in done.stderr
    assert "secret" not in done.stderr


def test_help_imports_no_database_search_or_web_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "api.cli", "--help"], capture_output=True, text=True
    )

    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint({"sqlalchemy", "psycopg", "opensearchpy", "fastapi", "uvicorn", "arq", "pydantic"})


def test_a_dry_run_unshares_and_removes_nothing(stacklane, tmp_path):
    (books := tmp_path / "books.csv").write_text("title,authors,barcode\nTide Tables,Ivo Reed,T1\n")
    stacklane("import", str(books), "--collection", "Books")

    said = stacklane("collection", "unshare", "Books", "--dry-run").stdout
    stacklane("collection", "remove", "Books", "--dry-run")
    refused = stacklane("library", "remove", "main", "--dry-run", status=1)

    assert said.splitlines()[-2:] == [
        "The library’s own copies stay in the collection, and cannot be lent there (1): “Tide Tables”.",
        "Nothing was changed.",
    ]
    assert "is the default library" in refused.stdout + refused.stderr
    assert "main" in stacklane("collection", "list").stdout
