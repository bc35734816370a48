import pytest

from core.bibliographic.formats.xml_stream import parse_document
from core.editing.contributors.contributors import edit_contributor
from core.editing.contributors.schemas import ContributorChange
from core.integrations.viaf import read_cluster
from core.maintenance.sources import remove_source
from core.metadata import ContributorData
from tests.support.actors import call
from tests.support.books import book, query, store
from tests.support.samples import shared
from tests.support.sources import held_works, self_test, turn_on
from tests.support.web import Answer
from tests.support.workers import run_now

NAME = "Marta Quill Ortega"


def files(count):
    return f"<v:sources>{'<v:s>LC</v:s>' * count}</v:sources>"


def cluster(number, title="Salt orchard : a novel", heading="Quill Ortega, Marta, 1931-2009"):
    references = "".join(
        f'<v:x400><v:datafield><v:subfield code="a">{name}</v:subfield></v:datafield>{files(count)}</v:x400>'
        for name, count in (("Pluma, Marta,", 2), ("Spanish novelist", 1))
    )
    return f"""<v:VIAFCluster xmlns:v="http://viaf.org/viaf/terms#"><v:viafID>{number}</v:viafID>
        <v:mainHeadings><v:data><v:text>{heading}</v:text>{files(3)}</v:data></v:mainHeadings>
        <v:x400s>{references}</v:x400s><v:titles><v:work><v:title>{title}</v:title></v:work></v:titles></v:VIAFCluster>"""


def found(*clusters):
    records = "".join(f"<record><recordData>{each}</recordData></record>" for each in clusters)
    return f'<searchRetrieveResponse xmlns="http://www.loc.gov/zing/srw/"><records>{records}</records></searchRetrieveResponse>'


@pytest.fixture
async def library(records, web):
    await turn_on(records, "viaf", url=web.url, pause_seconds=0)
    return records


async def test_the_namesake_who_wrote_the_book_gives_the_sort_name_and_aliases(library, web):
    await store(library, book(author=NAME), book("Low Water", NAME))
    web.pages["/viaf/search"] = found(cluster(1, "Diesel Engine Repair"), cluster(2, "Low water"))
    assert (await held_works(library))[0]["credits"][0]["sort_name"] == "Ortega, Marta Quill"

    await run_now(library, "coverage")

    authors = [work["credits"][0] for work in await held_works(library)]
    assert [(each["sort_name"], each["aliases"]) for each in authors] == [("Quill Ortega, Marta", ["Marta Pluma"])] * 2
    assert await query(library, "SELECT viaf, dates FROM contributor") == [("2", "1931-2009")]
    [request] = web.requests
    assert request.query == {
        "query": f'local.personalNames all "{NAME}"',
        "maximumRecords": "10",
        "sortKey": "holdingscount",
    }
    assert request.headers["Accept"] == "application/xml"


@pytest.mark.parametrize(
    ("edit", "sort_name", "left"),
    [
        (ContributorChange(), "Ortega, Marta Quill", (None, None, False)),
        (ContributorChange(sort_name="Quill, Marta", dates="1930-2009"), "Quill, Marta", (None, "1930-2009", True)),
    ],
)
async def test_removing_the_source_undoes_all_but_what_staff_have_changed(library, web, edit, sort_name, left):
    await store(library, book(author=NAME))
    web.pages["/viaf/search"] = found(cluster(1))
    await run_now(library, "coverage")

    await call(library, edit_contributor, NAME, edit)
    async with library.database.transaction() as db:
        await remove_source(db, "VIAF", now=library.clock())

    [author] = (await held_works(library))[0]["credits"]
    assert (author["sort_name"], author.get("aliases") or []) == (sort_name, [])
    assert await query(library, "SELECT viaf, dates, established FROM contributor") == [left]


async def test_a_spent_quota_is_waited_out(library, web):
    await store(library, book(author=NAME))
    web.pages["/viaf/search"] = Answer(429, headers={"RateLimit-Reset": 7200})
    asked = []
    for minutes in (0, 119, 1):
        library.clock.advance(minutes=minutes)
        await run_now(library, "coverage")
        asked.append(len(web.requests))

    assert asked == [1, 1, 2]


@pytest.mark.parametrize(
    ("dates", "clusters", "number"),
    [
        (None, [cluster(1)], "1"),
        (None, [cluster(1, "&#x98;The &#x9C;Salt Orchard")], "1"),
        ("1931-", [cluster(1, "Another Book")], "1"),
        (None, [cluster(1, "Another Book")], None),
        ("1850-1900", [cluster(1)], None),
        (None, [cluster(1), cluster(2)], None),
        (None, [cluster(1, heading="Reed, Tom")], None),
    ],
    ids=["title", "marked article", "birth", "name alone", "born apart", "two fit", "another name"],
)
async def test_a_record_is_taken_only_on_evidence(library, web, dates, clusters, number):
    await store(library, book(contributors=[ContributorData(display_name=NAME, dates=dates)]))
    web.pages["/viaf/search"] = found(*clusters)

    await run_now(library, "coverage")

    assert await query(library, "SELECT viaf FROM contributor") == [(number,)]
    outcome = "success" if number else "persistent-failure"
    assert await query(library, "SELECT status FROM work_coverage_record") == [(outcome,)]


async def test_a_name_that_staff_have_settled_stays(library, web):
    await store(library, book(author=NAME))
    await query(library, "UPDATE contributor SET established = true")
    web.pages["/viaf/search"] = found(cluster(1))

    await run_now(library, "coverage")

    assert await query(library, "SELECT sort_name, viaf FROM contributor") == [("Ortega, Marta Quill", "1")]


async def test_the_self_test_tells_a_web_page_from_a_search(library, web):
    web.pages["/viaf/search"] = "<html><body>Welcome</body></html>"
    assert await self_test(library) == [(False, "The answer of VIAF is not the result of a search.")]
    web.pages["/viaf/search"] = found(cluster(1))
    assert await self_test(library) == [(True, "Searched for Jane Austen. Records found: 1.")]


def test_a_real_cluster_is_read():
    eisner = read_cluster(parse_document(shared("data/viaf/will_eisner.xml").read_bytes()))

    assert (eisner.viaf, eisner.headings[0].sort_name, "spirit" in eisner.titles) == ("10455", "Eisner, Will", True)
