import pytest

from core.query.fields import Names
from core.query.printer import print_node
from core.search.relevance.intents import read_intent
from core.search.text.wording import Wording


@pytest.mark.parametrize(
    ("typed", "filters", "rest"),
    [
        ("sci-fi", 'genre:"Science Fiction"', ""),
        ("the best whodunits", "genre:Mystery", ""),
        ("young adult historical romances", 'audience:"Young Adult" genre:"Historical Romance"', ""),
        ("books about dinosaurs for kids", 'audience:Children,"All Ages"', "dinosaurs"),
        ("libros en español", "language:spa", "libros"),
        ("german audiobooks", "language:ger medium:audio", ""),
        ("french cooking", "genre:Cooking", "french"),
        ("large print westerns", "feature:large-print genre:Westerns", ""),
        ("sharks ages 8 to 10", "age:8..10 OR audience:Children NOT age:0..99", "sharks"),
        ("for an eight year old", "age:8 OR audience:Children NOT age:0..99", ""),
        ("horses 3rd grade", "age:8 OR audience:Children NOT age:0..99", "horses"),
    ],
)
def test_everyday_words_are_read_as_filters(typed, filters, rest):
    intent = read_intent(Wording(typed))

    assert (print_node(intent.node, Names()), str(intent.rest)) == (filters, rest)


@pytest.mark.parametrize("typed", ["the mystery", "a history of", "death in venice", "the 100 year old man", "age 45"])
def test_titles_are_not(typed):
    assert read_intent(Wording(typed)) is None


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("sci-fi", ["Dune"]),
        ("whodunit", ["The Locked Room"]),
        ("funny books for kids", ["The Sillier Duck", "The Silly Goose"]),
        ("funny books for 8 year olds", ["The Silly Goose"]),
        ("poetry in french", ["Les Fleurs"]),
        ("austen audiobooks", ["Emma"]),
    ],
)
async def test_a_kind_of_book_finds_only_that_kind(box, typed, found):
    assert await box.found(typed) == found


async def test_the_reply_says_which_words_became_filters(ask):
    assert (await ask("poetry in french"))["filters"] == [
        {"words": "poetry", "query": "genre:Poetry"},
        {"words": "in french", "query": "language:fre"},
    ]


async def test_a_title_that_holds_a_genres_name_is_not_filtered(ask):
    assert (await ask("the art of war"))["filters"] == []
