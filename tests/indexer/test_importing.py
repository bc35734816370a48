import gzip
import json

import pytest

from core.bibliographic.formats.records import ReadOptions
from core.editing.imports import loading
from core.editing.imports.locations import ImportOptions
from indexer.importing import import_all
from tests.support.books import query
from tests.support.samples import shared
from tests.support.servers import web_server

TABLE = """title,authors,isbn,url
The Salt Orchard,Marta Quill,9780306406157,https://books.example/salt.epub
Tide Tables,Ivo Brandt,,
"""


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "harbour.csv"
    path.write_text(TABLE)
    return path


async def run(site, *locations, **options):
    return await import_all(site, [str(each) for each in locations], ImportOptions(reading=ReadOptions(), **options))


async def test_records_can_be_found_when_the_import_returns_and_a_second_changes_nothing(site, client, table):
    first = await run(site, table)
    assert await client.found("collection:harbour source:harbour sort:title") == ["The Salt Orchard", "Tide Tables"]
    versions = await query(site, "SELECT id, version, updated_at FROM work")
    site.clock.advance(days=1)

    second = await run(site, table)

    assert (first.counts, first.in_copyright, second.counts) == ({"created": 2}, 1, {"unchanged": 2})
    assert await query(site, "SELECT id, version, updated_at FROM work") == versions


async def test_a_row_that_replaces_another_of_its_file_is_warned_of_and_a_later_file_is_not(site, table):
    table.write_text("id,title,pages\n1,Tide Tables,\n1,Tide Tables,\n1,Tide Tables,90\n")
    first = await run(site, table)
    site.clock.advance(days=1)
    table.write_text("id,title\n1,Tide Tables\n")
    later = await run(site, table)

    assert [(each.position, each.message[:30]) for each in first.warnings] == [(4, "It replaces an earlier record ")]
    assert (later.counts, later.warnings) == ({"updated": 1}, [])


async def test_a_broken_row_is_reported_with_its_line_and_the_others_load(site, client, table):
    table.write_text(TABLE + ",Nobody,,\nLast Light,Una Marsh,,\n")

    report = await run(site, table)

    assert (report.counts, report.succeeded) == ({"created": 3, "failed": 1}, False)
    assert [problem.position for problem in report.problems] == [4]
    assert await client.found("title:light") == ["Last Light"]


async def test_a_record_that_the_database_refuses_does_not_take_its_batch_along(site, table):
    await query(site, "ALTER TABLE edition ADD CHECK (title <> 'Tide Tables')")

    report = await run(site, table)

    assert report.counts == {"created": 1, "failed": 1}
    assert [(p.position, p.message[:23]) for p in report.problems] == [(3, "It could not be stored:")]


@pytest.mark.parametrize(
    ("options", "pools"),
    [
        ({}, [("unlimited", 0)]),
        ({"copies": 3}, [("metered", 3)]),
        ({"open_access": True}, [("open", 0)]),
        ({"metadata_only": True}, []),
    ],
)
async def test_the_terms_that_are_asked_for(site, table, options, pools):
    await run(site, table, **options)

    assert await query(site, "SELECT access, licenses_owned FROM license_pool") == pools


async def test_a_file_that_cannot_be_read_is_reported_and_the_next_one_loads(site, table, tmp_path):
    report = await run(site, tmp_path / "absent.csv", table)

    assert (report.counts, report.succeeded) == ({"created": 2}, False)
    assert "absent.csv" in report.problems[0].message


async def test_an_import_that_is_stopped_leaves_whole_records_and_finishes_when_run_again(
    site, client, table, monkeypatch
):
    monkeypatch.setattr(loading, "_BATCH_RECORDS", 1)

    def stop(*_):
        raise InterruptedError

    await import_all(site, [str(table)], ImportOptions(reading=ReadOptions()), stop)
    assert await client.found("available:now") == ["The Salt Orchard"]

    assert (await run(site, table)).counts == {"unchanged": 1, "created": 1}


async def test_a_gzipped_file_is_fetched_from_an_address_and_nothing_that_it_links_to(site):
    pages = {}
    with web_server(pages) as (address, asked):
        pages["/lists/harbour.csv.gz"] = gzip.compress(TABLE.replace("https://books.example", address).encode())

        report = await run(site, f"{address}/lists/harbour.csv.gz")

    assert (report.counts, report.collections, asked) == ({"created": 2}, ["harbour"], ["/lists/harbour.csv.gz"])


def feed_page(title, following):
    link = {"rel": "http://opds-spec.org/acquisition/open-access", "href": "b.epub", "type": "application/epub+zip"}
    return json.dumps(
        {
            "metadata": {"title": f"Harbour Books, from {title}"},
            "links": [{"rel": "next", "href": following, "type": "application/opds+json"}],
            "publications": [{"metadata": {"title": title, "identifier": f"urn:example:{title}"}, "links": [link]}],
        }
    ).encode()


async def test_a_feed_is_followed_through_its_pages_as_one_source_until_one_repeats(site):
    with web_server({"/1": feed_page("One", "2"), "/2": feed_page("Two", "/1")}) as (address, asked):
        report = await run(site, f"{address}/1")

    assert (report.counts, report.succeeded, asked) == ({"created": 2}, True, ["/1", "/2"])
    assert await query(site, "SELECT count(*) FROM data_source") == [(1,)]


async def test_a_page_that_fails_is_reported_and_the_pages_before_it_stay(site):
    with web_server({"/1": feed_page("One", "2"), "/2": 500}) as (address, _):
        report = await run(site, f"{address}/1")

    assert (report.counts, report.succeeded) == ({"created": 1}, False)
    assert report.problems[0].message == f"Could not fetch {address}/2: the server answered 500 Internal Server Error."


async def test_a_feed_cannot_send_the_import_to_another_private_address(site):
    with web_server({}) as (inner, reached), web_server({"/1": feed_page("One", f"{inner}/2")}) as (address, _):
        report = await run(site, f"{address}/1")

    assert reached == []
    assert "private network" in report.problems[0].message


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["opds1", "opds2", "marc21", "marcxml", "onix", "epub", "csv"])
async def test_whatever_can_be_read_from_the_real_files_can_be_stored_and_indexed(site, folder):
    files = sorted(shared(f"data/{folder}").iterdir())

    report = await run(site, *files)

    assert report.counts["created"] >= 10
    assert [problem for problem in report.problems if "could not be stored" in problem.message] == []
    assert await query(site, "SELECT * FROM rejected_document") == []
    assert (await run(site, *files)).counts["created"] == 0


async def test_a_file_cannot_speak_for_the_staff(site, tmp_path):
    (file := tmp_path / "Library staff.csv").write_text(TABLE)

    await run(site, file)

    assert await query(site, "SELECT name, trust < 100 FROM data_source") == [("Library staff (imported)", True)]
