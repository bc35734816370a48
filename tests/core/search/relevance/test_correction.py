import pytest


@pytest.mark.parametrize(
    ("typed", "meant", "first"),
    [
        ("schopenhaur", "schopenhauer", "The World as Will"),
        ("nitche", "nietzsche", "Beyond Good and Evil"),
        ("fredrik neitsche", "friedrich nietzsche", "Beyond Good and Evil"),
        ("steven king", "stephen king", "It"),
        ("teh hobit", "the hobbit", "The Hobbit"),
        ("hobit by tolkein", "hobbit tolkien", "The Hobbit"),
        ("windin the wilows", "the wind in the willows", "The Wind in the Willows"),
        ("franken stien", "frankenstein", "Frankenstein"),
        ("the hobbit movie", "the hobbit", "The Hobbit"),
        ("erthsea 2", "earthsea 2", "The Tombs of Atuan"),
        ("elizabeth benett", "elizabeth bennet", "Pride & Prejudice"),
        ("mistery", "mystery", "The Locked Room"),
        ("jane austin audiobooks", "jane austen audiobooks", "Emma"),
        ("hobit language:eng", "hobbit language:eng", "The Hobbit"),
    ],
)
async def test_a_slip_is_corrected_and_the_reply_says_so(ask, typed, meant, first):
    reply = await ask(typed)

    assert reply["did_you_mean"].removeprefix("the ") == meant.removeprefix("the ")
    assert (reply["corrected"], reply["works"][0]["title"]) == (True, first)


@pytest.mark.parametrize(("typed", "found"), [("dune", ["Dune"]), ("june", ["June"]), ("1985", ["1985"])])
async def test_a_right_word_brings_no_neighbours(box, typed, found):
    assert await box.found(typed) == found


@pytest.mark.parametrize("typed", ["1986", "catch 23", "9780306406164", "asdfghjkl", "purple monkey dishwasher"])
async def test_wrong_numbers_and_nonsense_find_nothing(ask, typed):
    reply = await ask(typed)

    assert (reply["total"], reply["did_you_mean"]) == (0, None)


async def test_a_word_is_not_corrected_because_a_filter_rules_its_book_out(ask):
    reply = await ask("june genre:sci-fi")

    assert (reply["total"], reply["did_you_mean"]) == (0, None)


async def test_a_famous_surname_precedes_its_obscure_misspelling_but_not_a_whole_name(box):
    assert await box.found("shakespear") == ["Hamlet", "Hill Clans"]
    assert await box.found("john shakespear") == ["Hill Clans"]


async def test_a_correction_can_be_refused(box, ask):
    reply = (await box.get((await ask("hobit"))["as_typed"])).json()

    assert (reply["total"], reply["corrected"]) == (0, False)


@pytest.mark.parametrize("typed", ['"hobit"', "title:hobit", "hobit OR hobitt"])
async def test_phrases_fields_and_alternatives_are_exact(box, typed):
    assert await box.found(typed) == []


async def test_a_correction_never_names_another_librarys_book(ask):
    here, there = await ask("zanzibar secrits"), await ask("zanzibar secrits", library="annex")

    assert (here["total"], here["did_you_mean"]) == (0, None)
    assert there["did_you_mean"] == "zanzibar secrets"


async def test_a_feed_says_in_its_title_what_it_shows(box):
    feed = (await box.get("/opds2/search", params={"query": "teh hobit"})).json()

    assert feed["metadata"]["title"] == "Search: teh hobit (showing “the hobbit”)"
