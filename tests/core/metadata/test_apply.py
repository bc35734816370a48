import random
from dataclasses import replace

import pytest

from core.bibliographic import rights
from core.bibliographic.roles import Role
from core.bibliographic.terms import BookFormat, Feature, MediaType, Medium, Quantity, Rel, SubjectType
from core.editing.contributors.contributors import edit_contributor
from core.editing.contributors.schemas import ContributorChange
from core.maintenance.sources import remove_source
from core.metadata import (
    ADD,
    REPLACE,
    CirculationData,
    ContributorData,
    FormatData,
    LinkData,
    MeasurementData,
    ReplacementPolicy,
    SubjectData,
)
from core.metadata.apply import apply_authorities
from indexer.drain import catch_up
from tests.support.actors import call
from tests.support.books import book, free, isbn, lent, load, query, store
from tests.support.lending import Copies, lendable


async def contents(site):
    """Every row of every table, with the transaction that last wrote it."""
    tables = await query(site, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return {name: await query(site, f"SELECT xmin::text, t::text FROM {name} t ORDER BY 2") for (name,) in tables}


def varied_record(chance, number):
    def some(*values):
        return [value for value in values if chance.random() < 0.5]

    return book(
        chance.choice(["Tides", "tab\there \\N", "猫", "Engines"]),
        number=number,
        subtitle=chance.choice([None, "A Novel"]),
        variant_titles=some('a "b", {c}', "NULL"),
        medium=chance.choice([None, *Medium]),
        format=chance.choice([None, *BookFormat]),
        features=some(*Feature),
        series_position=chance.choice([None, 0, 1.5]),
        contributors=some(
            ContributorData(sort_name="Quill, Marta, 1901-1980", aliases=["M. Q."]),
            ContributorData(display_name="Ivo Brandt", roles=[Role.EDITOR, Role.TRANSLATOR], viaf="12"),
        ),
        subjects=some(SubjectData(SubjectType.LCSH, "Sea stories"), SubjectData(SubjectType.DDC, "641", "Food", 5)),
        identifiers=some(isbn("9780306406157"), isbn("123", 0)),
        recommendations=some(isbn("9780804429573")),
        measurements=some(MeasurementData(Quantity.POPULARITY, chance.random() * 500)),
        links=some(
            free(),
            lent(media_type=MediaType.PDF),
            LinkData(rel=Rel.DESCRIPTION, content="A & B"),
            LinkData(rel=Rel.IMAGE, content=b"x"),
        ),
        circulation=chance.choice([None, CirculationData(licenses_owned=2)]),
        marc=chance.choice([None, b"{}"]),
    )


@pytest.mark.parametrize("policy", [REPLACE, ADD, ReplacementPolicy(subjects=False)], ids=["replace", "add", "mixed"])
@pytest.mark.parametrize("seed", range(2))
async def test_applying_the_same_values_again_changes_nothing(records, seed, policy):
    chance = random.Random(seed)
    await store(records, *(varied_record(chance, number) for number in range(1, 21)))
    supplied = [varied_record(chance, number) for number in range(11, 31)]
    await store(records, *supplied, policy=policy)
    before = await contents(records)
    records.clock.advance(days=1)

    again = await store(records, *supplied, policy=policy)

    assert {change.effect for change in again} == {"unchanged"}
    assert await contents(records) == before


async def test_each_value_is_told_what_it_did(records):
    await store(records, book(number=1), book("Tides", number=2))

    changes = await store(
        records, book(number=1), book("Tides", number=2, pages=9), book(number=3), book(number=3, pages=1)
    )

    assert [change.effect for change in changes] == ["unchanged", "updated", "created", "updated"]


@pytest.mark.parametrize(("policy", "subjects", "pages"), [(REPLACE, ["New"], None), (ADD, ["Old", "New"], "10")])
async def test_a_policy_replaces_or_adds(records, policy, subjects, pages):
    await store(records, book(number=1, pages=10, subjects=[SubjectData("local", "Old")]))

    await store(records, book(number=1, subjects=[SubjectData("local", "New")]), policy=policy)

    assert await query(records, "SELECT presentation->'subjects', presentation->>'pages' FROM work") == [
        (subjects, pages)
    ]


async def test_one_number_from_two_suppliers_is_two_records(records):
    await store(records, book("Tides", source="Gull", number=123), book("Engines", source="Tern", number=123))

    assert await query(records, "SELECT count(*) FROM work") == [(2,)]


async def test_without_a_collection_no_library_shows_the_book(site, client):
    await load(site, book(links=[free()]), collection=None)

    assert await query(site, "SELECT (SELECT count(*) FROM work), (SELECT count(*) FROM license_pool)") == [(1, 0)]
    assert await client.found("salt") == []


@pytest.mark.parametrize(
    ("fields", "access"),
    [
        ({"links": [free()]}, "open"),
        ({"links": [lent()]}, "unlimited"),
        ({"links": [replace(lent(), rights_uri="https://creativecommons.org/licenses/by/4.0/")]}, "open"),
        ({"links": [lent()], "circulation": CirculationData(default_rights_uri=rights.PUBLIC_DOMAIN_USA)}, "open"),
        ({"links": [free()], "circulation": CirculationData(licenses_owned=1)}, "metered"),
        ({"links": [LinkData(rel=Rel.PAGE, href="https://shop.example/1")]}, None),
    ],
)
async def test_a_download_is_open_access_only_on_evidence(records, fields, access):
    await store(records, book(**fields))

    assert await query(records, "SELECT access FROM license_pool") == ([(access,)] if access else [])


async def test_circulation_data_alone_changes_the_pool_and_leaves_the_facts(records):
    record = book(links=[lent()], genre="Mystery")
    await store(records, record)
    counts = CirculationData(
        data_source=record.data_source, primary_identifier=record.primary_identifier, licenses_owned=3
    )

    await store(records, replace(counts, formats=[FormatData(content_type=MediaType.PDF)]))

    assert await query(records, "SELECT access, licenses_owned, licenses_available FROM license_pool") == [
        ("metered", 3, 3)
    ]
    assert await query(records, "SELECT count(*) FROM license_pool_delivery_mechanism") == [(2,)]
    assert await query(records, "SELECT presentation->>'title', fiction FROM work") == [("The Salt Orchard", True)]


async def test_a_withdrawn_title_leaves_the_catalog_and_can_come_back(site, client):
    record = book(links=[free()])
    await load(site, record)

    await load(
        site,
        CirculationData(data_source=record.data_source, primary_identifier=record.primary_identifier, withdrawn=True),
    )
    assert await client.found("salt") == []

    await load(site, record)
    assert await client.found("salt access:open") == ["The Salt Orchard"]


async def test_a_withdrawn_title_cancels_its_holds_and_lets_its_loans_run_on(records):
    copy = await Copies.of(records)
    await copy.borrow("ana", "ben")

    await store(records, replace(lendable(), circulation=CirculationData(withdrawn=True)))

    assert await copy.state() == {"ana": "active"}


async def test_removing_a_source_takes_back_what_it_said_of_a_person(records):
    async def said(source, **details):
        await store(records, book(source=source, contributors=[ContributorData(display_name="Marta Quill", **details)]))

    async def edited(**details):
        await call(records, edit_contributor, "Marta Quill", ContributorChange(**details))

    await said("First")
    await edited(viaf="7")
    await said("Wrong", dates="1931-", lc="n1", viaf="7", wikipedia_name="Quill", biography="A diver.")
    await said("Second", lc="n1", biography="A novelist.")
    await edited(wikipedia_name="Marta_Quill")

    async with records.database.transaction() as db:
        await remove_source(db, "Wrong", now=records.clock())

    left = await query(records, "SELECT dates, lc, viaf, wikipedia_name, biography FROM contributor")
    assert left == [(None, "n1", "7", "Marta_Quill", "A novelist.")]


async def test_a_source_corrects_its_own_word_on_a_person_and_nobody_elses(records):
    async def said(source, **details):
        async with records.database.transaction() as db:
            person = ContributorData(display_name="Marta Quill", **details)
            [effect] = await apply_authorities(db, source, [person], now=records.clock())
        return effect, *(await query(records, "SELECT dates, wikipedia_name, biography FROM contributor"))[0]

    await store(records, book(contributors=[ContributorData(display_name="Marta Quill")]))
    await said("First", dates="1931-", wikipedia_name="Quill", biography="A diver.")
    await said("Second", biography="A sailor.")
    await call(records, edit_contributor, "Marta Quill", ContributorChange(wikipedia_name="Marta_Quill"))

    assert await said("Second", biography="A pilot.") == ("unchanged", "1931-", "Marta_Quill", "A diver.")
    later = {"dates": "1931-2019", "wikipedia_name": "M_Quill", "biography": "A novelist."}
    assert await said("First", **later) == ("updated", "1931-2019", "Marta_Quill", "A novelist.")
    assert await said("First", dates="1931-") == ("unchanged", "1931-2019", "Marta_Quill", "A novelist.")

    async with records.database.transaction() as db:
        await remove_source(db, "First", now=records.clock())
    assert await query(records, "SELECT dates, biography FROM contributor") == [(None, "A pilot.")]


async def test_spellings_of_a_name_are_one_contributor_and_namesakes_are_two(records):
    people = [{"display_name": name} for name in ("C.S. Lewis", "C. S. Lewis", "CS Lewis")]
    people += [{"display_name": "John Smith", "dates": dates} for dates in ("1580-1631", "1924-", "1924-2001")]

    await store(records, *(book(f"Book {n}", contributors=[ContributorData(**each)]) for n, each in enumerate(people)))

    found = await query(records, "SELECT count(*) FROM contribution GROUP BY contributor_id ORDER BY contributor_id")
    assert found == [(3,), (1,), (2,)]


@pytest.mark.parametrize("authority_first", [True, False])
async def test_an_alias_from_an_authority_file_finds_the_author_s_books(site, client, authority_first):
    async def authority():
        async with site.database.transaction() as db:
            person = ContributorData(sort_name="Quill, Marta", aliases=["Martha Pennyfeather"])
            return await apply_authorities(db, "Names", [person], now=site.clock())

    effects = await authority() if authority_first else []
    await store(site, book())
    effects += await authority() + await authority()
    await catch_up(site)

    assert effects == (["created", "unchanged", "unchanged"] if authority_first else ["updated", "unchanged"])
    assert await client.found("author:pennyfeather") == ["The Salt Orchard"]
