import msgspec
import pytest

from core.bibliographic.terms import Quantity, Rel, SubjectType
from core.catalog.presentation import PresentationEdition
from core.catalog.sources import set_trust
from core.catalog.tables import STAFF
from core.maintenance.sources import remove_source
from core.metadata import IdentifierData, LinkData, MeasurementData, Metadata, SubjectData
from tests.support.books import book, free, isbn, load, query, store
from tests.support.opds import ACQUISITION, Atom

ISBN = isbn("9780306406157")


def said(source, title="The Salt Orchard", **fields):
    return book(title, source=source, primary_identifier=ISBN, **fields)


async def presented(site):
    [(stored,)] = await query(site, "SELECT presentation FROM work WHERE presentation IS NOT NULL")
    return msgspec.convert(stored, PresentationEdition)


async def trust(site, source, level):
    async with site.database.transaction() as db:
        await set_trust(db, source, level, now=site.clock())


async def test_each_field_comes_from_the_most_trusted_source_that_has_it(records):
    await store(records, said("Catalog", "The salt orchard", pages=200), said("Shop", publisher="Gull", pages=999))

    await trust(records, "Catalog", 60)

    edition = await presented(records)
    assert (edition.title, edition.pages, edition.publisher) == ("The salt orchard", 200, "Gull")
    assert [edition.origin(name) for name in ("title", "pages", "publisher")] == ["Catalog", "Catalog", "Shop"]


async def test_a_source_that_supplies_the_book_outranks_one_that_only_describes_it(records):
    await store(records, said("A reviewer", pages=1, series="Tides"), collection=None)
    await store(records, said("Supplier", pages=2))

    assert (await presented(records)).pages == 2


async def test_among_equals_the_commonest_value_wins(records):
    await store(records, said("A", publisher="Tern"), said("B", publisher="Gull"), said("C", publisher="GULL"))

    assert (await presented(records)).publisher == "Gull"


async def test_a_correction_survives_an_import_that_updates_other_fields(records):
    await store(records, said("Shop", "The Slat Orchard"))
    await store(
        records, Metadata(data_source=STAFF, primary_identifier=ISBN, title="The Salt Orchard"), collection=None
    )

    await store(records, said("Shop", "The Slat Orchard", pages=320))

    edition = await presented(records)
    assert (edition.title, edition.sort_title, edition.pages) == ("The Salt Orchard", "Salt Orchard, The", 320)
    assert (edition.origin("title"), edition.origin("pages")) == (STAFF, "Shop")


async def test_a_position_is_taken_only_from_the_series_that_is_shown(records):
    await store(
        records, said("A", series="Tides", published="1990"), said("B", series="Tern Library", series_position=88)
    )

    edition = await presented(records)
    assert (edition.series, edition.series_position) == ("Tides", None)


async def test_the_year_of_publication_is_the_earliest_known_and_never_the_day_of_digitising(records):
    await store(records, book(primary_identifier=IdentifierData("Gutenberg ID", "1"), issued="1971-12-01"))
    assert (await presented(records)).published is None

    await store(records, book(issued="2001"), book(issued="1985-03"))
    assert (await presented(records)).published == "1985-03"


@pytest.mark.parametrize("number", [("Gutenberg ID", "11"), ("URI", "https://standardebooks.org/ebooks/a/b")])
async def test_nor_is_the_date_of_a_file_that_names_the_digitising_project(records, number):
    await store(records, book(identifiers=[IdentifierData(*number)], issued="2008-06-27"))

    assert (await presented(records)).published is None


async def test_the_fuller_summary_and_the_cover_that_we_hold_are_chosen(records):
    def links(text, **cover):
        return [LinkData(rel=Rel.DESCRIPTION, content=text), LinkData(rel=Rel.IMAGE, **cover)]

    await store(records, said("A", links=links("Short.", href="https://covers.example/1.jpg")))
    await store(records, said("B", links=links("Rather longer than that.", content=b"picture")))

    edition = await presented(records)
    assert (edition.summary, edition.cover.url) == ("<p>Rather longer than that.</p>", None)
    assert edition.cover.digest


async def test_the_open_access_copy_of_the_most_trusted_source_is_offered(site, client):
    await store(
        site, *(book(source=name, links=[free(f"https://{name}.example/b.epub")]) for name in ("scans", "typeset"))
    )
    await trust(site, "typeset", 80)
    await load(site)

    hrefs = Atom(await client.get("/feed/")).all(f"//a:link[@rel='{ACQUISITION}/open-access']/@href")

    assert hrefs == ["https://typeset.example/b.epub"]


async def test_among_equals_the_open_access_copy_that_we_hold_is_offered(site, client):
    held = LinkData(rel=Rel.OPEN_ACCESS, content=b"PK", media_type="application/epub+zip")
    await load(site, book(source="A", links=[free()], genre="Mystery"), book(source="B", links=[held]))

    href = Atom(await client.get("/feed/")).one(f"//a:link[@rel='{ACQUISITION}/open-access']/@href")

    assert (await client.get(href)).content == b"PK"


async def test_staff_override_the_vote(records):
    await store(records, said("Shop", subjects=[SubjectData(SubjectType.GENRE, "Horror", weight=100)]))

    await store(records, said(STAFF, None, genre="Cooking"), collection=None)

    assert await query(records, "SELECT name FROM work_genre JOIN genre g ON g.id = genre_id") == [("Cooking",)]


async def test_removing_a_source_takes_back_what_it_said(records):
    await store(records, said("Catalog"))
    before = await presented(records)
    await store(
        records,
        said("Wrong", series="Engines", genre="Cooking", links=[free()]),
        book("Other", "Ivo Brandt", source="Wrong"),
    )

    async with records.database.transaction() as db:
        assert (await remove_source(db, "wrong", now=records.clock())).records == 2

    assert await presented(records) == before
    for table, count in (("license_pool", 0), ("resource", 0), ("subject", 0), ("work_genre", 0), ("contributor", 1)):
        assert await query(records, f"SELECT count(*) FROM {table}") == [(count,)]


async def scores(site, column):
    return [title for (title,) in await query(site, f"SELECT presentation->>'title' FROM work ORDER BY {column} DESC")]


def measured(title, source="Shop", **figures):
    return book(title, source=source, measurements=[MeasurementData(Quantity[q], v) for q, v in figures.items()])


@pytest.mark.parametrize("order", [1, -1])
async def test_popularity_is_comparable_across_sources_with_different_scales(records, order):
    supplied = [
        measured("Small fry", "Counts", POPULARITY=300),
        measured("Hit", "Percent", POPULARITY=99),
        measured("Best-seller", "Counts", POPULARITY=500_000),
        measured("Dud", "Percent", POPULARITY=2),
    ]
    for record in supplied[::order]:
        await store(records, record)

    assert await scores(records, "popularity") == ["Hit", "Best-seller", "Small fry", "Dud"]


async def test_five_stars_from_two_readers_count_for_less_than_four_and_a_half_from_many(records):
    await store(records, measured("Two", RATING=5, RATING_COUNT=2), measured("Many", RATING=4.5, RATING_COUNT=9000))

    assert await scores(records, "quality") == ["Many", "Two"]


async def test_with_no_measurements_quality_follows_what_the_records_show(records):
    described = book("Described", links=[LinkData(rel=Rel.DESCRIPTION, content="About it.")])
    await store(records, book("Bare"), described, *(book("Reprinted") for _ in range(4)))

    assert await scores(records, "quality") == ["Reprinted", "Described", "Bare"]
