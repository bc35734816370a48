from core.bibliographic.terms import SubjectType
from core.metadata import IdentifierData, SubjectData
from tests.support.books import book, load

WORK = "/opds2/works/Gull%20Press%20ID/1"


def about(*headings, audience="Adult"):
    return [
        *(SubjectData(SubjectType.LCSH, h) for h in headings),
        SubjectData(SubjectType.AUDIENCE, audience, weight=100),
    ]


def titles(feed):
    return [each["metadata"]["title"] for each in feed.get("publications", [])]


async def test_similar_books_share_the_most_and_suit_the_same_reader(site, client):
    await load(
        site,
        book("Pod", number=1, series="Tides", subjects=about("Narwhals", "Icebergs", audience="Children")),
        book("Pod Again", series="Tides", subjects=about("Narwhals", "Icebergs", audience="Children")),
        book("Tusk", "Ann Reed", subjects=about("Narwhals", audience="Children")),
        book("Floe", "Bo Lind", subjects=about("Narwhals", "Icebergs", audience="Children")),
        book("Blubber", "Cy Moss", subjects=about("Narwhals", "Icebergs")),
        book("Banquise", "Di Roy", language="fre", subjects=about("Narwhals", "Icebergs", audience="Children")),
        book("Looms", "Ed Wynn", subjects=about("Weaving", audience="Children")),
    )

    related = (await client.get(f"{WORK}/related_books")).json()

    assert titles((await client.get(f"{WORK}/recommendations")).json()) == ["Floe", "Tusk"]
    assert {group["metadata"]["title"]: titles(group) for group in related["groups"]} == {
        "Tides": ["Pod Again"],
        "Marta Quill": ["Pod Again"],
        "Similar books": ["Floe", "Tusk"],
    }


async def test_a_sources_own_recommendations_are_used_in_its_order_and_paged(site, client):
    own = [IdentifierData("Gull Press ID", number) for number in ("3", "404", "2")]
    await load(
        site, book("Pod", number=1, recommendations=own), book("Two", number=2), book("Three", number=3), book("Four")
    )

    first = (await client.get(f"{WORK}/recommendations?size=1")).json()
    [following] = [link["href"] for link in first["links"] if link["rel"] == "next"]

    assert (titles(first), first["metadata"]["numberOfItems"]) == (["Three"], 2)
    assert titles((await client.get(following)).json()) == ["Two"]


async def test_similar_books_stand_in_when_the_library_has_none_of_those_recommended(site, client):
    await load(site, book("Pod", number=1, recommendations=[IdentifierData("Gull Press ID", "404")]), book("Four"))

    assert titles((await client.get(f"{WORK}/recommendations")).json()) == ["Four"]
