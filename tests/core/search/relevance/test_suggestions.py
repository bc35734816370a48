import pytest


@pytest.mark.parametrize(
    ("typed", "kind", "text"),
    [
        ("hob", "title", "The Hobbit"),
        ("the wind in th", "title", "The Wind in the Willows"),
        ("the fl", "title", "The Flood Year"),
        ("by tolk", "author", "J. R. R. Tolkien"),
        ("tolk", "author", "J. R. R. Tolkien"),
        ("jane au", "author", "Jane Austen"),
        ("zafo", "author", "Carlos Ruiz Zafón"),
        ("earths", "series", "Earthsea"),
        ("the colou", "title", "The Colour of Rain"),
        ("frankinst", "title", "Frankenstein"),
        ("吾輩", "title", "吾輩は猫である"),
    ],
)
async def test_the_likeliest_completion_is_first_and_leads_to_works(box, ask, typed, kind, text):
    first = (await ask(typed, "suggest"))["suggestions"][0]

    assert (first["type"], first["text"]) == (kind, text)
    assert (await box.get(first["href"])).json()["total"] > 0


async def test_a_title_is_suggested_once_however_many_works_have_it(ask):
    assert [each["text"] for each in (await ask("silenc", "suggest"))["suggestions"]] == ["Silence"]


@pytest.mark.parametrize("typed", ["zanzi", "thistlew", "monso"])
async def test_another_librarys_books_are_not_suggested(ask, typed):
    assert (await ask(typed, "suggest"))["suggestions"] == []
    assert (await ask(typed, "suggest", library="annex"))["suggestions"] != []


@pytest.mark.parametrize("typed", ["", "  ", "?!"])
async def test_no_words_get_no_suggestions(ask, typed):
    assert await ask(typed, "suggest") == {"suggestions": []}
