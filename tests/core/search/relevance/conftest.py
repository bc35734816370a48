"""One small catalog for all the tests of the search box. None may change it."""

import pytest

from core.bibliographic.roles import Role
from core.bibliographic.terms import MediaType, Medium, Quantity, Rel, SubjectType
from core.libraries.libraries import create_library
from core.metadata import ContributorData, LinkData, MeasurementData, SubjectData
from tests.support.books import book, free, isbn, load
from tests.support.sites import Client, indexed_site, own_settings

FAMOUS, KNOWN = 4_000_000, 20_000


def made(title, author="Marta Quill", *, readers=0, summary=None, about=(), genre=None, audience=None, **fields):
    subjects = [SubjectData(SubjectType.LCSH, heading) for heading in about]
    voted = {SubjectType.GENRE: genre, SubjectType.AUDIENCE: audience, SubjectType.AGE_RANGE: fields.pop("ages", None)}
    subjects += [SubjectData(kind, value, weight=100) for kind, value in voted.items() if value]
    links = fields.pop("links", [])
    links += [LinkData(rel=Rel.DESCRIPTION, content=summary, media_type=MediaType.TEXT)] if summary else []
    measurements = [MeasurementData(Quantity.RATING_COUNT, readers)] if readers else []
    return book(title, author, subjects=subjects, links=links, measurements=measurements, **fields)


def shelf():
    earthsea = {"author": "Ursula K. Le Guin", "series": "Earthsea", "genre": "Fantasy"}
    austen = {"author": "Jane Austen", "genre": "Romance", "readers": FAMOUS}
    twain = ContributorData(display_name="Mark Twain", aliases=["Samuel Clemens"])
    translator = ContributorData(display_name="Ivo Brandt", roles=[Role.TRANSLATOR])
    return [
        made("Aftermath"),
        made("Aftermath of Empire", readers=FAMOUS),
        made("The Flood Year", readers=FAMOUS, summary="The aftermath, and the aftermath of the aftermath."),
        made("A Science Textbook"),
        made("The Creature", readers=FAMOUS, summary="He leaves his textbook and turns to forbidden science."),
        *(made(title) for title in ("We", "S.", "Running", "Run", "June", "1984", "1985", "Spider-Man", "Re:Zero")),
        *(made(title) for title in ("Who Goes There?", "Either/Or", "Not a Drill", "吾輩は猫である", "Ёлка", "Ιλιάδα")),
        *(made(title) for title in ("Łódź", "Die Straße", "Cafe\u0301 Nights", "L'Étranger", "Catch-22", "Henry VIII")),
        made("Programming in C", "Ann Reed"),
        made("Programming in C++", "Bo Lind", readers=FAMOUS),
        made("Programming in C#", "Cy Moss"),
        made("แมวของฉัน"),
        made("The Colour of Rain"),
        made("It", "Stephen King"),
        made("It Ends Here", readers=FAMOUS),
        made("The King of Elfland"),
        made("The Wind in the Willows", "Kenneth Grahame"),
        made("Silence", "John Cage"),
        made("Silence", "Shusaku Endo", readers=FAMOUS),
        made("Glass Harbor", subtitle="A History of Light"),
        made("A History of Light", readers=FAMOUS),
        made("Assassin’s Apprentice"),
        made("The Assassin's Blade"),
        made("The Shadow of the Wind", "Carlos Ruiz Zafón", variant_titles=["La sombra del viento"]),
        made("The Snowman", contributors=[ContributorData(display_name="Jo Nesbø"), translator]),
        made("Pride & Prejudice", published="1813", summary="Elizabeth Bennet misjudges <Darcy>.", **austen),
        made("Pride and Prejudice: A Study Guide", genre="Study Aids", readers=FAMOUS + 1),
        made("Emma", published="1815", links=[free()], **austen),
        made(
            "Emma", published="1815", medium=Medium.AUDIO, links=[free("https://a.example/e", MediaType.MP3)], **austen
        ),
        made("Jane Austen", "Carol Shields", readers=KNOWN, genre="Biography"),
        made("The Hobbit", "J. R. R. Tolkien", readers=FAMOUS, identifiers=[isbn("9780306406157")]),
        made("The World as Will", "Arthur Schopenhauer"),
        made("Schopenhauer", about=["Schopenhauer, Arthur, 1788-1860"], genre="Philosophy"),
        made("Hamlet", "William Shakespeare", readers=FAMOUS),
        made("Hill Clans", "John Shakespear"),
        made("Beyond Good and Evil", "Friedrich Nietzsche"),
        made("Dune", "Frank Herbert", publisher="Chilton Books", genre="Science Fiction"),
        made("Frankenstein", "Mary Shelley", genre="Horror"),
        made("Roughing It", contributors=[twain]),
        made("Kestrel", "Ann Williams"),
        made("Merlin", "Ann William", readers=FAMOUS),
        made("A Wizard of the Isles", series_position=1, **earthsea),
        made("The Tombs of Atuan", series_position=2, **earthsea),
        made("The Farthest Shore", series_position=3, **earthsea),
        made("Harpoons", about=["Whaling"], published="1851"),
        made("Try-Pots", about=["Whaling."], published="1902"),
        made("Le Cachalot", about=["whaling "], language="fre"),
        made("Les Fleurs", genre="Poetry", language="fre"),
        made("Leaves", genre="Poetry", readers=FAMOUS),
        made("The Silly Goose", genre="Humorous Fiction", audience="Children", ages="7-9"),
        made("The Sillier Duck", genre="Humorous Fiction", audience="Children", ages="2-4", readers=KNOWN),
        made("Three Men Afloat", genre="Humorous Fiction", audience="Adult", readers=FAMOUS),
        made("The Locked Room", genre="Mystery"),
        made("Modern Romance", "Aziz Khan", genre="Psychology"),
        made("The Art of War", "Sun Tzu", genre="Philosophy"),
    ]


@pytest.fixture(scope="session")
async def box(servers, template):
    with own_settings(servers, template) as settings:
        async with indexed_site(settings) as site, Client(site) as client:
            await load(site, *shelf(), library="main")
            async with site.database.transaction() as db:
                await create_library(db, "annex", "The Annex")
            hidden = made("Zanzibar Secrets", "Octavia Thistlewood", series="Monsoon", about=["Cloves"])
            await load(site, hidden, collection="Annex books", library="annex")
            await client.reload()
            client.reloads = False
            yield client


@pytest.fixture(scope="session")
def ask(box):
    async def reply(text, route="search", **parameters):
        answer = await box.get(f"/api/v1/{route}", params={"q": text, **parameters})
        assert answer.status_code == 200, answer.text
        return answer.json()

    return reply
