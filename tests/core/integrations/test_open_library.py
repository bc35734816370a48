import pytest

from tests.support.books import book, isbn, query, store
from tests.support.samples import shared
from tests.support.sources import held_works, self_test, turn_on
from tests.support.web import Answer
from tests.support.workers import run_now

OURS, PAPERBACK, FRENCH = "9780306406157", "9780140328721", "9782070360024"


def edition(number, title="The Salt Orchard", language="eng", **more):
    languages, works = [{"key": f"/languages/{language}"}], [{"key": "/works/OL1W"}]
    return {"title": title, "isbn_13": [number], "languages": languages, "works": works, **more}


@pytest.fixture
async def library(records, web):
    await turn_on(records, "open-library", url=web.url, pause_seconds=0, contact="desk@library.example")
    await store(records, book(identifiers=[isbn(OURS)]))
    web.pages = {
        f"/isbn/{OURS}.json": Answer(302, headers={"Location": "/books/OL1M.json"}),
        "/books/OL1M.json": edition(OURS, covers=[-1]),
        "/works/OL1W.json": {"description": {"type": "/type/text", "value": "Apples by the sea."}, "covers": [77]},
    }
    return records


async def test_a_book_gains_a_description_and_a_cover(library, web):
    await run_now(library, "coverage")

    [work] = await held_works(library)
    assert "Apples by the sea." in work["summary"]
    assert "https://covers.openlibrary.org/b/id/77-L.jpg" in str(work["cover"])
    assert web.requests[0].headers["User-Agent"].endswith("(desk@library.example)")


async def test_another_edition_is_joined_and_a_translation_is_not(library, web):
    entries = [edition(FRENCH, language="fre")] * 50 + [edition(PAPERBACK)]
    web.pages["/works/OL1W/editions.json"] = lambda r: {"size": 51, "entries": entries[: int(r.query.get("limit", 50))]}
    await store(
        library, book(author=None, identifiers=[isbn(PAPERBACK)]), book(author=None, identifiers=[isbn(FRENCH)])
    )
    assert len(await held_works(library)) == 3

    await run_now(library, "coverage")

    assert len(await held_works(library)) == 2
    claims = "SELECT value FROM equivalency JOIN identifier i ON i.id = identifier_id WHERE strength < 1"
    assert await query(library, claims) == [(PAPERBACK,)]


async def test_another_books_record_under_our_isbn_changes_nothing(library, web):
    web.pages["/books/OL1M.json"] = edition(OURS, "Diesel Engine Repair")

    assert (await run_now(library, "coverage")).achievements.startswith("Covered: 1.")

    assert [(work["title"], work.get("summary")) for work in await held_works(library)] == [("The Salt Orchard", None)]


@pytest.mark.parametrize(("status", "outcome"), [(404, "persistent-failure"), (500, "transient-failure")])
async def test_an_unknown_isbn_fails_for_good_and_an_outage_for_now(library, web, status, outcome):
    web.pages[f"/isbn/{OURS}.json"] = Answer(status)

    await run_now(library, "coverage")

    assert await query(library, "SELECT status FROM coverage_record") == [(outcome,)]


async def test_the_self_test_looks_up_a_book(library, web):
    assert await self_test(library) == [(False, "Open Library answered 404.")]
    web.pages[f"/isbn/{PAPERBACK}.json"] = edition(PAPERBACK)
    assert await self_test(library) == [(True, f"Looked up ISBN {PAPERBACK}: “The Salt Orchard”.")]


async def test_a_refusal_names_the_missing_contact(records, web):
    await turn_on(records, "open-library", url=web.url)
    web.pages[f"/isbn/{PAPERBACK}.json"] = Answer(403)

    assert await self_test(records) == [
        (False, "Open Library refused us (403). It wants an e-mail address: set `contact`.")
    ]


async def test_real_replies_are_read(library, web):
    await store(library, book("Sabriel", "Garth Nix", identifiers=[isbn("9780060273224")]))
    files = {
        "/isbn/9780060273224": "edition",
        "/works/OL15832982W": "work",
        "/works/OL15832982W/editions": "edition_list",
    }
    web.pages = {
        f"{path}.json": shared(f"data/openlibrary/ol_{name}.json").read_bytes() for path, name in files.items()
    }

    await run_now(library, "coverage")

    assert "daughter of the necromancer Abhorsen" in (await held_works(library))[0]["summary"]
