"""Which records become one work."""

import asyncio
import random

import pytest

from core.bibliographic.formats.records import ReadOptions
from core.bibliographic.terms import Medium
from core.catalog.tables import STAFF
from core.editing.imports.locations import ImportOptions
from core.maintenance.sources import remove_source
from core.metadata import ContributorData, IdentifierData, Metadata
from core.site import open_site
from indexer.importing import import_all
from tests.support.books import book, isbn, query, store
from tests.support.samples import shared
from tests.support.sites import own_settings

ISBN, OTHER_ISBN = "9780306406157", "9780804429573"


async def works(site):
    """The numbers of each work's records."""
    found = await query(
        site,
        """SELECT array_agg(i.value ORDER BY i.value) FROM work_identifier m JOIN identifier i ON i.id = m.identifier_id
           JOIN work w ON w.id = m.work_id AND w.presentation IS NOT NULL GROUP BY m.work_id""",
    )
    return sorted(numbers for (numbers,) in found)


def numbered(*records):
    for number, record in enumerate(records, 1):
        record.primary_identifier = number_of(number)
    return records


def number_of(number, strength=1.0):
    return IdentifierData("Gull Press ID", str(number), strength)


def dated(dates):
    return [ContributorData(display_name="John Smith", dates=dates)]


TOGETHER = {
    "case, accents and articles": (book("The Café & Co."), book("CAFE AND CO")),
    "a generic subtitle": (book("Glass Harbor"), book("Glass Harbor: A Novel")),
    "another title after or": (book("Moby Dick"), book("Moby-Dick; or, The Whale")),
    "or, with no mark before it": (book("Moby-Dick or, The Whale"), book("Moby-Dick, Or, The Whale")),
    "a subtitle that describes": (book("Glass Harbor"), book("Glass Harbor", subtitle="A History of Light")),
    "a translator's name": (book("Odes", subtitle="Translated by A. Reed"), book("Odes (Tern Classics)")),
    "one volume spelled two ways": (book("Memoirs, Vol. II"), book("Memoirs — Volume 02 (of 3)")),
    "a volume with and without its other title": (book("Zoonomia; or, The Laws, Vol. I"), book("Zoonomia, Volume 1")),
    "a place in a series": (book("Dawn (Book 2 of the Tides Trilogy)"), book("Dawn")),
    "who illustrated it": (book("Odes", subtitle="Illustrated by A. Reed"), book("Odes: By Marta Quill")),
    "a publisher's library": (book("Odes (Everyman's Library)"), book("Odes")),
    "or in Spanish": (book("Marina: o el mar", language="spa"), book("Marina", language="spa")),
    "the author's name in the title": (book("Marta Quill's Tides"), book("Tides")),
    "initials": (book(author="C.S. Lewis"), book(author="Clive Staples Lewis")),
    "an honorific": (book(author="Sir Arthur Conan Doyle"), book(author="Doyle, Arthur Conan")),
    "print and audio": (book(), book(medium=Medium.AUDIO)),
    "an unknown language": (book(language="fre"), book(language=None)),
    "an ISBN under two titles": (
        book("The Philosopher's Stone", identifiers=[isbn(ISBN)]),
        book("The Sorcerer's Stone", None, identifiers=[isbn("0-306-40615-2")]),
    ),
    "an ISBN under an editor and an author": (
        book("Odes", "Ann Reed", identifiers=[isbn(ISBN)]),
        book("Odes", "Ivo Brandt", identifiers=[isbn(ISBN)]),
    ),
    "an ISBN under two scripts": (
        book("Бесы", "Fyodor Dostoyevsky", identifiers=[isbn(ISBN)]),
        book("Besy", "Fedor Dostoevskii", identifiers=[isbn(ISBN)]),
    ),
    "a number and no title": (book(identifiers=[isbn(ISBN)]), book(None, None, identifiers=[isbn(ISBN)])),
}
APART = {
    "an or that is part of the title": (book("Sink"), book("Sink or Swim")),
    "two subtitles": (book("Star Trail: Dawn"), book("Star Trail: Dusk")),
    "a subtitle that names": (book("Star Trail"), book("Star Trail: Dawn")),
    "volumes": (book("Memoirs", subtitle="Volume 1"), book("Memoirs", subtitle="Volume 2")),
    "a language and its successor": (book("Programming in C"), book("Programming in C++")),
    "a volume and the whole": (book("Memoirs"), book("Memoirs, Volume 2")),
    "volumes after another title": (book("Zoonomia; or, The Laws, Vol. I"), book("Zoonomia; or, The Laws, Vol. II")),
    "volumes of a novel": (book("Mohawks: A Novel. Volume 1 of 3"), book("Mohawks: A Novel. Volume 2 of 3")),
    "volumes after an editor": (book("Letters: edited by Ann Reed, v. 1"), book("Letters: edited by Ann Reed, v. 2")),
    "a volume and a run of volumes": (book("Mohawks, Vol. I"), book("Mohawks, Volumes 1-3")),
    "a by that names nobody": (book("Star Trail: Trial by Fire"), book("Star Trail: By Any Means")),
    "a library in the story": (book("Star Trail: The Lost Library"), book("Star Trail: The Last Library")),
    "a Portuguese article": (book("Rui: O Mar", language="por"), book("Rui: O Rio", language="por")),
    "the teacher's edition": (book("Algebra: Teacher's Edition"), book("Algebra: Student Edition")),
    "a graphic novel": (book("Glass Harbor"), book("Glass Harbor: A Graphic Novel")),
    "an ISBN on a title inside a word": (
        book("Emma", None, identifiers=[isbn(ISBN)]),
        book("The Gardener's Dilemma", None, identifiers=[isbn(ISBN)]),
    ),
    "an ISBN on one shared word, by two authors": (
        book("War and Peace", "Ann Reed", identifiers=[isbn(ISBN)]),
        book("The Art of War", "Ivo Brandt", identifiers=[isbn(ISBN)]),
    ),
    "an ISBN on two scripts, by two authors": (
        book("Dune", "Ann Reed", identifiers=[isbn(ISBN)]),
        book("Бесы", "Fyodor Dostoyevsky", identifiers=[isbn(ISBN)]),
    ),
    "levels": (book("Word Workshop, Level B"), book("Word Workshop, Level H")),
    "places in a series": (book(series="Tides", series_position=1), book(series="Tides", series_position=2)),
    "two authors": (book("Poems", "John Smith"), book("Poems", "James Smith")),
    "namesakes": (book("Poems", contributors=dated("1580-1631")), book("Poems", contributors=dated("1924-"))),
    "no author": (book("Annual Report", None), book("Annual Report", None)),
    "a placeholder for an author": (book("Annual Report", "Various"), book("Annual Report", "Various")),
    "a translation": (book("Emma"), book("Emma", language="fre")),
    "a film": (book(), book(medium=Medium.VIDEO)),
    "other scripts": (book("Отцы"), book("Дети")),
    "a cancelled ISBN": (
        book("Tides", None, identifiers=[isbn(ISBN)]),
        book("Tides", None, identifiers=[isbn(ISBN, 0)]),
    ),
    "a weak claim": (book("Tides", None), book("Tides", None, identifiers=[number_of(1, 0.5)])),
    "a denial": (book(), book(identifiers=[number_of(1, -1)])),
    "a denial of its ISBN": (book(identifiers=[isbn(ISBN)]), book(identifiers=[isbn(ISBN, -1)])),
    "a set's ISBN": (book("Works, Vol. 1", identifiers=[isbn(ISBN)]), book("Works, Vol. 2", identifiers=[isbn(ISBN)])),
}


@pytest.mark.parametrize("case", [*TOGETHER, *APART])
async def test_two_records(records, case):
    for record in numbered(*(TOGETHER | APART)[case]):
        await store(records, record)

    assert await works(records) == ([["1", "2"]] if case in TOGETHER else [["1"], ["2"]])


async def test_a_vague_record_does_not_bridge_two_that_disagree(records):
    await store(records, *numbered(book(language=None), book(language="fre"), book(language="eng")))

    assert await works(records) == [["1", "3"], ["2"]]


@pytest.mark.parametrize(("strength", "expected"), [(0.8, [["1", "2"]]), (0.7, [["1"], ["2"]])])
async def test_strengths_multiply_along_the_way(records, strength, expected):
    await store(records, *numbered(*(book("Tides", None, identifiers=[isbn(ISBN, strength)]) for _ in range(2))))

    assert await works(records) == expected


async def test_one_isbn_on_clearly_different_titles_is_flagged_and_merges_nothing(records):
    await store(records, book("The Salt Orchard", number=1, identifiers=[isbn(ISBN)]))

    [change] = await store(records, book("Engine Repair", "Ivo Brandt", number=2, identifiers=[isbn(ISBN)]))

    assert await works(records) == [["1"], ["2"]]
    assert change.warnings == ["It shares an identifier with a clearly different title, so the two were not merged."]


async def test_two_books_known_only_by_one_isbn_do_not_overwrite_each_other(records):
    both = [book(title, primary_identifier=isbn(ISBN)) for title in ("The Salt Orchard", "Engine Repair")]

    first = await store(records, *both)
    records.clock.advance(days=1)
    again = await store(records, *both)

    assert [change.effect for change in first + again] == ["created", "created", "unchanged", "unchanged"]
    assert len(await works(records)) == 2


@pytest.mark.parametrize(
    ("title", "count"), [("Poems", 2), ("New and Selected Poems", 2), ("The Collected Works", 2), ("Salt Poems", 1)]
)
async def test_one_isbn_does_not_join_two_authors_by_a_title_that_anyone_could_use(records, title, count):
    both = [book(title, author, primary_identifier=isbn(ISBN)) for author in ("Marta Quill", "Ivo Brandt")]

    await store(records, *both)
    records.clock.advance(days=1)
    await store(records, *both)

    assert len(await works(records)) == count


async def test_a_source_can_put_right_the_author_of_such_a_title(records):
    await store(records, book("Poems", "Marta Quill", primary_identifier=isbn(ISBN)))
    records.clock.advance(days=1)

    [change] = await store(records, book("Poems", "Ivo Brandt", primary_identifier=isbn(ISBN)))

    assert (change.effect, len(await works(records))) == ("updated", 1)


async def test_authorless_books_with_no_number_are_told_apart_by_publisher_and_year(records):
    details = [("Harbor Trust", "2019"), ("Harbor Trust", "2021"), ("City Zoo", "2021")]
    reports = [
        Metadata(data_source="Shelf", title="Annual Report", publisher=publisher, published=year)
        for publisher, year in details
    ]

    first, again = await store(records, *reports), await store(records, *reports)

    assert [change.effect for change in first + again] == ["created"] * 3 + ["unchanged"] * 3
    assert len(await works(records)) == 3


async def test_a_source_can_correct_the_title_of_its_own_record(records):
    await store(records, book("Untitled Thriller", primary_identifier=isbn(ISBN)))
    records.clock.advance(days=1)

    await store(records, book("The Salt Orchard", primary_identifier=isbn(ISBN)))

    assert await query(records, "SELECT presentation->>'title' FROM work") == [("The Salt Orchard",)]


async def test_a_record_with_no_title_makes_no_work(records):
    await store(records, book(None, None, number=1))

    assert await query(records, "SELECT id FROM work") == []


@pytest.mark.parametrize(("strength", "titles"), [(1, ("Tides", "Engines")), (-1, ("Tides", "Tides"))])
async def test_what_staff_decide_outranks_every_other_sign_and_survives_an_import(records, strength, titles):
    claims = [isbn(ISBN, 1), isbn(ISBN, -strength)]
    supplied = numbered(*(book(title, identifiers=[claim]) for title, claim in zip(titles, claims, strict=True)))
    await store(records, *supplied)

    decision = Metadata(data_source=STAFF, primary_identifier=number_of(1), identifiers=[number_of(2, strength)])
    await store(records, decision, collection=None)
    supplied[1].pages = 200
    await store(records, *supplied)

    assert await works(records) == ([["1", "2"]] if strength > 0 else [["1"], ["2"]])


async def test_after_a_merge_the_older_work_stays_and_a_split_brings_the_other_back(records):
    shape = "SELECT id, identifier_id, merged_into_id, presentation IS NOT NULL FROM work ORDER BY id"
    await store(records, *numbered(book("Tides"), book("Tydes")))

    await store(records, book("Tides", number=2))
    assert await query(records, shape) == [(1, 1, None, True), (2, 2, 1, False)]

    await store(records, book("Tydes", number=2))
    assert await query(records, shape) == [(1, 1, None, True), (2, 2, None, True)]


async def test_a_work_keeps_its_id_when_the_source_of_its_first_record_is_removed(records):
    await store(records, book(source="First", number=1))
    await store(records, book(source="Second", number=2))

    async with records.database.transaction() as db:
        await remove_source(db, "First", now=records.clock())

    assert await query(records, "SELECT id, identifier_id, presentation->'sources' FROM work") == [(1, 1, ["Second"])]


def tangled_records(chance):
    titles = ["Tides", "Tides: A Novel", "Tides: Dawn", "Tides, Vol. 1", "Tides: A Year by the Sea", "Engines", None]
    authors = ["John Smith", "J. Smith", "James Smith", None]
    for number in range(1, 25):
        claims = [
            isbn(chance.choice([ISBN, OTHER_ISBN]), chance.choice([1, 0.7, 0])),
            number_of(chance.randint(1, 24), chance.choice([1, -1])),
        ]
        yield book(
            chance.choice(titles),
            chance.choice(authors),
            primary_identifier=number_of(number),
            source=chance.choice(["Gull Press", "Tern"]),
            language=chance.choice(["eng", "eng", "fre", None]),
            publisher=chance.choice(["A", "B", None]),
            genre=chance.choice(["Mystery", "Cooking", None]),
            identifiers=[claim for claim in claims if chance.random() < 0.25],
        )


@pytest.mark.parametrize("seed", range(6))
async def test_neither_the_order_nor_the_number_of_workers_changes_the_works(servers, template, seed):
    chance = random.Random(seed)
    supplied = list(tangled_records(chance))
    shown = "SELECT presentation - 'credits', fiction, quality FROM work WHERE presentation IS NOT NULL"

    async def outcome(workers):
        with own_settings(servers, template) as settings:
            async with open_site(settings) as site:

                async def work(batches):
                    for batch in batches:
                        await store(site, *batch)

                await asyncio.gather(*map(work, workers))
                return await works(site), sorted(await query(site, shown), key=lambda row: row[0]["identifiers"])

    at_once = await outcome([[supplied]])
    singly = [[record] for record in chance.sample(supplied, len(supplied))]

    assert 1 < len(at_once[0]) < 24
    assert await outcome([singly[0::3], singly[1::3], singly[2::3]]) == at_once


async def test_the_editions_of_pride_and_prejudice_collapse_to_a_short_list(site):
    await import_all(
        site, [str(shared("data/marc21/pride_and_prejudice_utf8.mrc"))], ImportOptions(reading=ReadOptions())
    )

    found = await query(
        site,
        """SELECT presentation->>'title', presentation->>'language', presentation->'credits'->0->>'name', count(*)
           FROM work w JOIN work_identifier m ON m.work_id = w.id GROUP BY w.id ORDER BY count(*) DESC""",
    )

    # The file also holds her other novels, omnibuses, retellings, criticism, and translations into a dozen languages.
    assert found[:2] == [
        ("Pride and prejudice", "eng", "Jane Austen", 136),
        ("Sense and sensibility", "eng", "Jane Austen", 67),
    ]
    assert ("Orgullo y prejuicio", "spa", "Jane Austen", 5) in found
    assert len(found) < 90
