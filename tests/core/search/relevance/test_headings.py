import pytest


async def walk(box, address):
    found = []
    while address:
        page = (await box.get(address)).json()
        found += [(each["name"], each["count"]) for each in page["headings"]]
        address = page["next"]
    return found


async def test_authors_file_by_surname_and_pages_neither_skip_nor_repeat(box):
    whole = await walk(box, "/api/v1/browse/authors?size=100")

    assert whole[:3] == [("Jane Austen", 2), ("John Cage", 1), ("Shusaku Endo", 1)]
    assert await walk(box, "/api/v1/browse/authors?size=3") == whole


async def test_a_list_opens_at_any_letters(box):
    assert (await walk(box, "/api/v1/browse/authors?from=Tol"))[0] == ("J. R. R. Tolkien", 1)


async def test_spellings_of_a_subject_are_one_heading_even_on_a_page_of_one(box):
    assert [(name.lower(), count) for name, count in await walk(box, "/api/v1/browse/subjects?from=w&size=1")] == [
        ("whaling", 3)
    ]


async def test_each_library_browses_its_own(box):
    assert await walk(box, "/api/v1/browse/series") == [("Earthsea", 3)]
    assert await walk(box, "/api/v1/browse/series?library=annex") == [("Monsoon", 1)]


async def test_a_reading_app_walks_from_the_list_of_series_to_its_books_in_order(box):
    listings = (await box.get("/opds2/browse")).json()["navigation"]
    [series] = (await box.get(listings[1]["href"])).json()["navigation"]
    books = (await box.get(series["href"])).json()["publications"]

    assert [each["title"] for each in listings] == ["Authors", "Series", "Subjects"]
    assert [each["metadata"]["title"] for each in books] == [
        "A Wizard of the Isles",
        "The Tombs of Atuan",
        "The Farthest Shore",
    ]


async def test_a_navigation_feed_is_paged(box):
    first = (await box.get("/opds2/browse/authors?size=2")).json()
    [following] = [link["href"] for link in first["links"] if link["rel"] == "next"]

    assert (await box.get(following)).json()["navigation"][0]["title"] == "Shusaku Endo"


@pytest.mark.parametrize(("address", "status"), [("/browse/colours", 404), ("/api/v1/browse/authors?key=%25%25", 400)])
async def test_a_wrong_address_is_refused(box, address, status):
    assert (await box.get(address)).status_code == status
