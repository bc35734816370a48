from core.maintenance.setup import open_library
from indexer.drain import catch_up
from tests.support.books import book, load
from tests.support.console import MARKED, SAID
from tests.support.lending import staff

TITLES = "//ol//cite"
ISBN = "9780306406157"


async def three_books(site):
    await load(site, *(book(title, number=title[-1]) for title in ("Tide A", "Tide B", "<blink>Tide C")))


async def test_books_are_found_added_noted_reordered_and_taken_off(site, client, console):
    await three_books(site)
    await console.work_as("manager", "main")
    here = (await console.post("/admin/lists", name="<blink>Picks", query="")).path
    for title in ("tide a", "tide b", "tide c"):
        work = (await console.get(f"{here}?q={title}"))("//button[@name='add']/@value")[0]
        page = await console.post(f"{here}/entries?q=tide", add=work)
    a, b, c = page("//li/@data-item")
    assert (page(SAID), page("//span[contains(@class, 'listed')]")) == (["Added as number 3."], ["On the list"] * 3)

    async def order(**fields):
        return "".join(title[-1] for title in (await console.post(f"{here}/entries", **fields))(TITLES))

    assert await order(moved=c, way="up", note="Start here.", featured="on") == "ACB"
    assert await order(moved=a, way="after", target=b) == "CBA"
    assert await order(moved=c, way="before", target=a) == "BCA"
    assert await order(moved=a, way="first") == "ABC"
    assert await order(moved=b, way="off") == "AC"
    assert (await console.post(f"{here}/entries", moved=b, way="up"))(SAID) == ["That book is no longer on the list."]
    assert (await console.get(f"{here}/found?q={ISBN}"))("//button") == [f"Add {ISBN}"]
    page = await console.post(f"{here}/entries", add=ISBN)
    assert page(TITLES) == ["Tide A", "<blink>Tide C", f"ISBN {ISBN}"]
    assert (page("//input[@name='note']/@value"), len(page("//input[@checked]"))) == (["", "Start here.", ""], 1)

    [lane] = (await console.post(f"{here}/lane"))("//div[@class='headline']/a/@href")
    await catch_up(site)
    feed = (await client.get("/feed/" + lane.rpartition("/")[2])).text
    assert feed.index("Tide A") < feed.index("Tide C")
    assert "Start here." in feed


async def test_a_lists_query_is_previewed_and_held_to_its_rules(site, console):
    await three_books(site)
    await console.work_as("librarian", "main")

    assert (await console.post("/admin/lists/preview", query="title:tide"))("//h2") == ["3 books from the query"]
    page = await console.post("/admin/lists", 400, name="New", query="tide sort:title")
    assert (page("//input[@aria-invalid='true']/@name"), page("//input[@name='name']/@value")) == (["query"], ["New"])
    page = await console.post("/admin/lists", name="New", query="title:tide")
    assert page("//input[@name='query']/@value") == ["title:tide"]
    assert "name" in (await console.post("/admin/lists", 409, name="new", query=""))(MARKED)


async def test_a_shared_list_is_read_but_not_changed_by_the_other_library(site, client, console):
    await three_books(site)
    async with site.database.transaction() as db:
        await open_library(db, "north", "North")
    await console.work_as("manager")
    await console.post("/main/admin/lists", name="Picks", query="")
    await console.post("/main/admin/lists/1/entries", add=ISBN)
    await console.post("/main/admin/lists/1/entries", add="1")
    await console.get("/north/admin/lists/1", 404)

    await console.post("/main/admin/lists/1/share", **{"with": "north"})

    page = await console.post("/north/admin/lists/1/entries", moved=f"urn:isbn:{ISBN}", way="off")
    assert page(SAID) == ["“Picks” belongs to another library, and only that one can change it."]
    assert (page(TITLES), page("//input[@name='note']")) == ([f"ISBN {ISBN}", "Tide A"], [])
    assert (await client.get(page("//ol//img/@src")[0])).status_code == 200
    assert "Stop sharing it first" in (await console.post("/main/admin/lists/1/remove"))(SAID)[0]
    await console.post("/main/admin/lists/1/share")
    assert (await console.post("/main/admin/lists/1/remove"))(SAID) == ["The list is removed."]


async def test_the_api_pages_lists_entries_and_the_lane_report(site, client):
    await three_books(site)
    client.headers.update(await staff(site, "manager", "main"))
    for name in ("B", "A"):
        made = (await client.post("/api/v1/lists", json={"name": name})).json()
    at = f"/api/v1/lists/{made['id']}"

    added = await client.post(f"{at}/entries", json={"books": [{"book": "1"}, {"book": ISBN, "note": "Soon."}]})

    assert added.json() == {"added": 2}
    assert [each["name"] for each in (await client.get("/api/v1/lists?offset=1")).json()] == ["B"]
    assert (await client.get(f"{at}/entries?offset=1&size=1")).json() == [
        {
            "urn": f"urn:isbn:{ISBN}",
            "work_id": None,
            "title": None,
            "note": "Soon.",
            "featured": False,
            "hidden": None,
            "added_at": "2027-03-01T10:00:00Z",
        }
    ]
    assert (await client.delete(f"{at}/entries/1")).status_code == 204
    assert (await client.patch(at, json={"query": "title:zzz"})).json() == made | {"entries": 1, "query": "title:zzz"}
    lane = (await client.post(f"{at}/lane", json={})).json()
    empty = (await client.get("/api/v1/lanes/report")).json()["empty"]
    assert empty[-1] == {"id": lane["id"], "path": "A"}
    assert (await client.get("/api/v1/lanes/report?offset=1&size=1")).json()["empty"] == empty[1:2]
    assert (await client.delete(at)).json() == {"lanes": ["A"]}
