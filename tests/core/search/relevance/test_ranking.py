import re
from pathlib import Path

import pytest

from core.search.text.keys import main_title
from core.search.weights import Strength, Weight


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ("science textbook", "A Science Textbook"),
        ("we", "We"),
        ("it", "It"),
        ("s", "S."),
        ("the wind in the willows", "The Wind in the Willows"),
        ("wind in the willows", "The Wind in the Willows"),
        ("wind and the willow", "The Wind in the Willows"),
        ("the wind in", "The Wind in the Willows"),
        ("glass harbor a history of light", "Glass Harbor"),
        ("zafon", "The Shadow of the Wind"),
        ("nesbo", "The Snowman"),
        ("lodz", "Łódź"),
        ("strasse", "Die Straße"),
        ("café nights", "Café Nights"),
        ("cafe\u0301 nights", "Café Nights"),
        ("etranger", "L'Étranger"),
        ("pride & prejudice", "Pride & Prejudice"),
        ("pride and prejudice", "Pride & Prejudice"),
        ("pride prejudice", "Pride & Prejudice"),
        ("c++", "Programming in C++"),
        ("c#", "Programming in C#"),
        ("c", "Programming in C"),
        ("re:zero", "Re:Zero"),
        ("who goes there?", "Who Goes There?"),
        ("either/or", "Either/Or"),
        ("NOT a drill", "Not a Drill"),
        ('"the hobbit', "The Hobbit"),
        ("spiderman", "Spider-Man"),
        ("spider man", "Spider-Man"),
        ("spider-man", "Spider-Man"),
        ("jrr tolkien", "The Hobbit"),
        ("j.r.r. tolkien", "The Hobbit"),
        ("tolkien, j. r. r.", "The Hobbit"),
        ("jrr tolkien hobbit", "The Hobbit"),
        ("books by ursula leguin", "A Wizard of the Isles"),
        ("running", "Running"),
        ("run", "Run"),
        ("williams", "Kestrel"),
        ("frankens", "Frankenstein"),
        ("猫", "吾輩は猫である"),
        ("แมว", "แมวของฉัน"),
        ("елка", "Ёлка"),
        ("ιλιαδα", "Ιλιάδα"),
        ("catch twenty-two", "Catch-22"),
        ("henry the eighth", "Henry VIII"),
        ("nineteen eighty four", "1984"),
        ("the color of rain", "The Colour of Rain"),
        ("la sombra del viento", "The Shadow of the Wind"),
        ("samuel clemens", "Roughing It"),
        ("ivo brandt", "The Snowman"),
        ("chilton", "Dune"),
        ("elizabeth bennet", "Pride & Prejudice"),
        ("earthsea", "A Wizard of the Isles"),
        ("earthsea book 2", "The Tombs of Atuan"),
        ("third earthsea book", "The Farthest Shore"),
        ("earthsea farthest shore", "The Farthest Shore"),
        ("schopenhauer", "The World as Will"),
        ("modern romance", "Modern Romance"),
        ("the art of war", "The Art of War"),
    ],
)
async def test_the_book_meant_comes_first_with_no_correction(ask, typed, first):
    reply = await ask(typed)

    assert (reply["works"][0]["title"], reply["corrected"]) == (first, False)


async def test_an_exact_title_precedes_famous_books_that_only_hold_the_word(box):
    assert await box.found("aftermath") == ["Aftermath", "Aftermath of Empire", "The Flood Year"]


@pytest.mark.parametrize(
    ("typed", "author"),
    [("cage silence", "John Cage"), ("silence by john cage", "John Cage"), ("silence", "Shusaku Endo")],
)
async def test_an_author_or_else_popularity_decides_between_equal_titles(ask, typed, author):
    assert (await ask(typed))["works"][0]["authors"] == [author]


@pytest.mark.parametrize("typed", ["assassin's", "assassin’s", "assassins"])
async def test_any_apostrophe_finds_any_other(box, typed):
    assert sorted(await box.found(typed)) == ["Assassin’s Apprentice", "The Assassin's Blade"]


async def test_an_authors_books_precede_books_about_her_and_the_available_one_leads(box):
    assert await box.found("jane austen") == ["Emma", "Pride & Prejudice", "Jane Austen"]


async def test_a_field_keeps_to_its_field(box):
    assert await box.found("author:king") == ["It"]


@pytest.mark.parametrize(
    "typed",
    [
        "9780306406157",
        "0-306-40615-2",
        "ISBN 978 0 306 40615 7",
        "306406152",
        "urn:isbn:9780306406157",
        "hobit 0306406152",
    ],
)
async def test_an_isbn_in_any_spelling_finds_its_book_alone(box, typed):
    assert await box.found(typed) == ["The Hobbit"]


async def test_one_work_in_two_formats_is_one_hit(box):
    assert await box.found("emma") == ["Emma"]


async def test_undated_books_sort_last(ask):
    assert [work["published"] for work in (await ask("whaling sort:newest"))["works"]] == ["1902", "1851", None]


async def test_an_explanation_names_the_best_match_and_each_merit(ask):
    [work] = (await ask("emma", explain="true"))["works"]

    assert work["explanation"] == [
        {"points": 440, "reason": "has this title"},
        {"points": 9.85, "reason": "is popular"},
        {"points": 4, "reason": "is not criticism or a study aid"},
        {"points": 1, "reason": "is available now"},
    ]


def test_merits_cannot_carry_a_match_into_the_next_strength():
    merits = (Weight.POPULAR, Weight.ORIGINAL, Weight.MAIN_GENRE, Weight.AGE, Weight.AVAILABLE)
    most = sum(merit.points + merit.more for merit in merits)
    for way in set(Weight) - set(merits):
        assert not any(way.points < strength <= way.points + way.more + most for strength in Strength), way


def test_the_manual_shows_the_weights_as_they_are():
    manual = (Path(__file__).parents[4] / "docs/search.md").read_text(encoding="utf-8")
    rows = set(re.findall(r"^\| (\d+(?:–\d+)?) \| (.+) \|$", manual, re.MULTILINE))

    assert rows == {(f"{w.points}–{w.points + w.more}" if w.more else str(w.points), w.reason) for w in Weight}


@pytest.mark.parametrize("joint", ["; or, ", ", or ", ", Or, ", " or, ", " Or, "])
def test_a_book_is_called_by_what_stands_before_its_other_title(joint):
    assert main_title(f"Moby-Dick{joint}The Whale") == "Moby-Dick"
