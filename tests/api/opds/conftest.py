import pytest

from core.bibliographic.roles import Role
from core.bibliographic.terms import MediaType, Medium, Rel, SubjectType
from core.metadata import CirculationData, ContributorData, FormatData, IdentifierData, LinkData, SubjectData
from tests.support.books import book, free, isbn, lent, load
from tests.support.sites import Client, indexed_site, own_settings

LCP = "application/vnd.readium.lcp.license.v1.0+json"


def awkward_books():
    """One of each kind that a feed must carry, with text that must be escaped."""
    yield book(
        "Salt & Iron <1>",
        subtitle='A "Harbour" Novel',
        primary_identifier=isbn("9780306406157"),
        series="Harbour/Cases",
        series_position=2,
        publisher="Gull Press",
        imprint="Tern",
        published="2019-05-14",
        genre="Cozy Mystery",
        contributors=[
            ContributorData(display_name="Zoë D'Arcy/Quill"),
            ContributorData(display_name="Ivo Brandt", roles=[Role.TRANSLATOR]),
            ContributorData(display_name="Una Marsh", roles=[Role.FOREWORD]),
        ],
        links=[
            free("https://books.example/salt iron.epub?a=1&b=2"),
            LinkData(rel=Rel.IMAGE, href="https://covers.example/1.png"),
            LinkData(rel=Rel.DESCRIPTION, content="<p>A keeper\x0b goes <b>missing</b>.</p><script>x()</script>"),
        ],
    )
    locked = FormatData(content_type=MediaType.EPUB, drm_scheme=LCP)
    lending = CirculationData(licenses_owned=2, licenses_available=0, patrons_in_hold_queue=4, formats=[locked])
    yield book("All Lent Out", number="lent", circulation=lending, genre="Science Fiction", language="fre")
    yield book("Print Only", author=None, number="print", genre="Cooking", published="1923")
    for medium, link in ((Medium.BOOK, lent()), (Medium.AUDIO, lent("https://books.example/a.mp3", MediaType.MP3))):
        subjects = [SubjectData(SubjectType.AGE_RANGE, "9-12"), SubjectData(SubjectType.GENRE, "Fantasy")]
        yield book("Two Ways", number=f"two-{medium}", medium=medium, links=[link], subjects=subjects)
    yield book("Slashed", primary_identifier=IdentifierData("URI", "https://books.example/a/b/?c=d"), links=[free()])


@pytest.fixture(scope="session")
async def shelf(servers, template):
    """A client of a small library that no test changes."""
    with own_settings(servers, template) as settings:
        async with indexed_site(settings) as site, Client(site) as client:
            await load(site, *awkward_books())
            await client.reload()
            client.reloads = False
            yield client
