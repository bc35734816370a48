import pytest

from tests.support.statements import counting_searches


def counts(reply, facet):
    return {each["value"]: each["count"] for each in reply["facets"][facet]}


async def test_spellings_of_a_subject_are_one_value(ask):
    [subject] = (await ask("whaling"))["facets"]["subject"]

    assert (subject["value"].lower(), subject["count"]) == ("whaling", 3)


async def test_choosing_a_language_leaves_the_others_selectable_and_narrows_the_rest(ask):
    reply = await ask("whaling language:fre")

    assert reply["total"] == 1
    assert [(v["value"], v["count"], v["selected"]) for v in reply["facets"]["language"]] == [
        ("English", 2, False),
        ("French", 1, True),
    ]
    assert (counts(reply, "author"), counts(reply, "decade")) == ({"Marta Quill": 1}, {})


async def test_formats_and_availability_are_counted(ask):
    reply = await ask("austen")

    assert counts(reply, "format") == {"Ebook": 1, "Audiobook": 1, "Print": 2}
    assert counts(reply, "availability") == {"Available now": 1, "Open access": 1}
    assert counts(reply, "decade") == {"1810s": 2}


@pytest.mark.parametrize("typed", ["austen", "jane austin", "whaling language:fre", "emma OR dune", 'poetry "'])
async def test_every_value_leads_to_as_many_works_as_it_counts(box, ask, typed):
    values = [value for facet in (await ask(typed))["facets"].values() for value in facet if not value["selected"]]

    assert len(values) > 3
    for value in values:
        assert (await box.get(value["href"])).json()["total"] == value["count"], value


@pytest.mark.parametrize("typed", ["austen", "earthsea", "whaling language:fre", "whaling sort:title"])
async def test_a_search_that_finds_many_works_gets_the_same_counts_from_one_more_request(ask, monkeypatch, typed):
    with counting_searches() as for_few:
        few = await ask(typed)
    monkeypatch.setattr("core.search.relevance.facets.FEW_WORKS", 2)
    with counting_searches() as for_many:
        many = await ask(typed)

    assert (many["facets"], many["series"]) == (few["facets"], few["series"])
    assert len(for_many) == len(for_few) + 1


async def test_a_values_clause_can_be_added_to_the_query(box, ask):
    [decade] = [value for value in (await ask("whaling"))["facets"]["decade"] if value["value"] == "1850s"]

    assert await box.found(f"whaling {decade['query']}") == ["Harpoons"]


async def test_a_selected_value_leads_back_to_all(box, ask):
    [french] = [value for value in (await ask("whaling language:fre"))["facets"]["language"] if value["selected"]]

    assert (await box.get(french["href"])).json()["total"] == 3


async def test_a_series_is_found_beside_its_works_and_leads_to_them_in_order(box, ask):
    [series] = (await ask("earthsea"))["series"]
    works = (await box.get(series["href"])).json()["works"]

    assert (series["name"], series["count"]) == ("Earthsea", 3)
    assert [work["series_position"] for work in works] == [1, 2, 3]


@pytest.mark.parametrize(
    ("typed", "marked"),
    [
        ("wind in the wilows", [("title", "The Wind in the Willows")]),
        ("zafon shadow", [("title", "Shadow"), ("author", "Zafón")]),
        ("frankens", [("title", "Frankenstein")]),
        ("bennet", [("summary", "Bennet")]),
        ("猫", [("title", "猫")]),
    ],
)
async def test_highlights_mark_what_matched(ask, typed, marked):
    highlights = (await ask(typed))["works"][0]["highlights"]

    assert [(each["field"], each["text"][start:end]) for each in highlights for start, end in each["spans"]] == marked
