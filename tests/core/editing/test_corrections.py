import random

import pytest

from core.bibliographic.terms import Rel, SubjectType
from core.catalog.vocabularies.tables import VocabularyType
from core.editing.corrections import edit_work, revert_work
from core.editing.finding import UnknownWork, get_work
from core.editing.merging import merge_works, split_work
from core.editing.report import report_on
from core.editing.schemas import Correction
from core.editing.vocabularies import add_terms, remove_term
from core.maintenance.sources import remove_source
from core.metadata import LinkData, SubjectData
from core.platform.errors import Conflict, InvalidInput
from indexer.drain import catch_up
from tests.support.books import book, isbn, query, store

STAFF = "Library staff"
ISBN = "9780306406157"


def urn(number):
    return f"urn:librarysimplified.org/terms/id/Gull%20Press%20ID/{number}"


async def groups(site):
    statement = "SELECT string_agg(value, '' ORDER BY value) FROM work_identifier JOIN identifier ON id = identifier_id"
    return sorted(row[0] for row in await query(site, f"{statement} GROUP BY work_id"))


async def test_a_correction_survives_an_import_until_it_is_reverted(records, staff):
    await store(records, book(number=1, subtitle="A Tale", publisher="Gull", identifiers=[isbn(ISBN)]))
    people = ["Ida Fenn", "translator: Li Wen"]
    await staff(
        edit_work, "0-306-40615-2", Correction(title="The Sea Orchard", contributors=people, clear=["subtitle"])
    )
    await staff(edit_work, urn(1), Correction(summary="Salt <script>x</script><b>trees</b>", pages=12))
    await store(records, book(number=1, subtitle="A Novel", publisher="Tern"))

    assert await staff.shown(1, "title", "sort_title", "subtitle", "publisher", "contributors") == [
        ("The Sea Orchard", STAFF),
        ("Sea Orchard, The", STAFF),
        (None, STAFF),
        ("Tern", "Gull Press"),
        (["Author: Ida Fenn", "Translator: Li Wen"], STAFF),
    ]
    assert "script" not in (await staff(get_work, 1)).edition.summary
    await staff(revert_work, 1, ["title"])
    assert await staff.shown(1, "sort_title", "pages") == [("Salt Orchard, The", "Gull Press"), (12, STAFF)]
    await staff(revert_work, 1)
    assert await staff.shown(1, "subtitle") == [("A Novel", "Gull Press")]
    assert await query(records, "SELECT count(*) FROM edition") == [(1,)]


async def test_the_report_gives_each_genres_share_and_each_sources_reviews(records, staff):
    votes = [SubjectData(SubjectType.GENRE, name, None, weight) for name, weight in (("Horror", 3), ("Mystery", 2))]
    await store(records, book(subjects=votes, links=[LinkData(rel=Rel.REVIEW, content="Gripping.")]))

    report = await staff(report_on, 1)

    assert report.shares == pytest.approx({"Horror": 0.6, "Mystery": 0.4})
    assert report.records[0].says["reviews"] == ["<p>Gripping.</p>"]


async def test_staff_overrule_the_vote_but_their_tags_do_not(records, staff):
    await store(
        records, book(subjects=[SubjectData(SubjectType.GENRE, "Horror", None, 100), SubjectData("tag", "old")])
    )
    await staff(add_terms, VocabularyType.TAG, ["Romance"])
    await staff(edit_work, 1, Correction(tags=["ROMANCE"], keywords=["any words"]))
    assert await staff.shown(1, "genres", "tags", "keywords") == [
        (["Horror"], "vote"),
        (["Romance", "old"], f"{STAFF}, Gull Press"),
        (["any words"], STAFF),
    ]
    with pytest.raises(Conflict, match="Take it off"):
        await staff(remove_term, VocabularyType.TAG, "romance")

    await staff(edit_work, 1, Correction(genres=["sci-fi", "Mystery"], audience="ya", age="8-12", fiction=False))
    shown = [value for value, _ in await staff.shown(1, "genres", "audience", "age", "fiction")]
    assert shown == [["Science Fiction", "Mystery"], "Young Adult", "8-12", False]
    await staff(edit_work, 1, Correction(clear=["genre", "tags"]))
    assert await staff.shown(1, "genres", "tags") == [(None, STAFF), (None, STAFF)]


async def test_a_mistake_is_named_and_changes_nothing(records, staff):
    await store(records, book())
    for values, words in [
        ({"genres": ["Mistery"]}, "Did you mean “Mystery”"),
        ({"tags": ["Staf pick"]}, "Did you mean “Staff pick”"),
        ({"subjects": ["Salt"]}, "not a known subject"),
        ({"title": "New", "language": "Elvish"}, "“Elvish” is not known"),
        ({"published": "soon"}, "not a date"),
        ({"pages": -1}, "out of range"),
        ({"age": "old"}, "8-12"),
        ({"title": " "}, "blank"),
        ({"clear": ["title"]}, "cannot be cleared"),
        ({"clear": ["colour"]}, "not a known field"),
        ({}, "Nothing"),
    ]:
        with pytest.raises(InvalidInput, match=words):
            await staff(edit_work, 1, Correction(**values))
    with pytest.raises(InvalidInput) as refusal:
        await staff(edit_work, 1, Correction(subjects=["Salt"]))
    assert refusal.value.advice == "`stacklane vocabulary add subject` adds one."
    assert await query(records, "SELECT count(*) FROM edition") == [(1,)]


async def test_a_correction_lasts_as_long_as_any_source_and_no_longer(records, staff):
    await store(records, book(), book(source="Tern Books"))
    await staff(edit_work, 1, Correction(title="The Sea Orchard"))

    await staff(remove_source, "Gull Press")
    assert await staff.shown(1, "title") == [("The Sea Orchard", STAFF)]
    await staff(remove_source, "Tern Books")
    with pytest.raises(UnknownWork):
        await staff(get_work, 1)


async def test_a_book_that_staff_catalogued_keeps_its_title(records, staff):
    await store(records, book(source=STAFF))

    assert (await staff(edit_work, 1, Correction(title="Renamed"))).edition.title == "Renamed"
    with pytest.raises(Conflict):
        await staff(revert_work, 1)


@pytest.mark.parametrize("seed", range(3))
async def test_the_last_merge_or_split_holds_through_imports(records, staff, seed):
    chance = random.Random(seed)

    def supplied(pages):
        alike = [book(number=n, pages=pages, identifiers=[isbn(ISBN)]) for n in (1, 2, 3, 4)]
        return [*alike, book("Tides", number=5, pages=pages), book("Marées", number=6, language="fre", pages=pages)]

    await store(records, *supplied(1))
    expected = ["1234", "5", "6"]
    for step in range(10):
        one = expected.pop(chance.randrange(len(expected)))
        if len(one) > 1 and (not expected or chance.random() < 0.6):
            leaving = chance.sample(one, chance.randrange(1, len(one)))
            await staff(split_work, urn(one[0]), [urn(n) for n in leaving])
            expected += ["".join(sorted(leaving)), "".join(n for n in one if n not in leaving)]
        else:
            other = expected.pop(chance.randrange(len(expected)))
            await staff(merge_works, [urn(one[0]), urn(other[0])])
            expected.append("".join(sorted(one + other)))
        await store(records, *supplied(step + 2))
        assert await groups(records) == sorted(expected)


async def test_a_merged_work_leads_to_its_heir_until_it_is_split_off(site, client, staff):
    await store(site, book(number=1), book("Tides", number=2))
    address = "/opds/works/Gull%20Press%20ID/"

    await staff(merge_works, [2, 1])
    await catch_up(site)
    moved = await client.get(f"{address}2")
    assert (moved.status_code, moved.headers["location"]) == (301, f"http://library.test{address}1")
    assert (await staff(get_work, 2)).id == 1

    assert [work.id for work in await staff(split_work, 1, [urn(2)])] == [1, 2]
    await catch_up(site)
    assert (await client.get(f"{address}2")).status_code == 200
    with pytest.raises(Conflict, match="each side"):
        await staff(split_work, 1, [urn(1)])
