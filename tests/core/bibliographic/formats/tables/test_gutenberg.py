from core.bibliographic.rights import PUBLIC_DOMAIN_USA
from core.bibliographic.terms import Rel
from tests.core.bibliographic.formats.outcomes import load, numbers, people, saved, subjects

CATALOG = """Text#,Type,Issued,Title,Language,Authors,Subjects,LoCC,Bookshelves
12,Text,2004-04-01,"The Tides
A History",fr; en,"Reed, Ann, 1837-1898; Lund, Bo [Translator]",Sea -- Fiction; Moon,PT; E201,Category: Adventure
13,Sound,,Songs : $b of the sea,en,,,,
x,Text,,Numberless,en,,,,
14,Text,,Cut short
"""


def test_a_text_has_its_people_subjects_and_links(tmp_path):
    book = load(saved(tmp_path, CATALOG)).books[0]

    assert (book.data_source, numbers(book)) == ("Gutenberg", [("Gutenberg ID", "12", 1)])
    assert (book.title, book.subtitle, book.language) == ("The Tides", "A History", "fre")
    assert (book.issued, book.published, book.contributors[0].dates) == ("2004-04-01", None, "1837-1898")
    assert people(book) == [("Ann Reed", "Author"), ("Bo Lund", "Translator")]
    assert subjects(book) == [
        ("LCSH", "Sea -- Fiction"),
        ("LCSH", "Moon"),
        ("LCC", "PT"),
        ("LCC", "E201"),
        ("gutenberg:bookshelf", "Category: Adventure"),
    ]
    assert [(link.rel, link.href, link.rights_uri) for link in book.links] == [
        (Rel.OPEN_ACCESS, "https://www.gutenberg.org/cache/epub/12/pg12-images.epub", PUBLIC_DOMAIN_USA),
        (Rel.IMAGE, "https://www.gutenberg.org/cache/epub/12/pg12.cover.medium.jpg", None),
        (Rel.THUMBNAIL, "https://www.gutenberg.org/cache/epub/12/pg12.cover.small.jpg", None),
    ]


def test_other_types_link_to_their_page(tmp_path):
    book = load(saved(tmp_path, CATALOG)).books[1]
    assert (book.title, book.subtitle, book.medium) == ("Songs", "of the sea", "Audio")
    assert [(link.rel, link.href) for link in book.links] == [(Rel.PAGE, "https://www.gutenberg.org/ebooks/13")]


def test_broken_rows_are_reported_with_their_lines(tmp_path):
    assert load(saved(tmp_path, CATALOG)).failed == [
        (5, "“x” in the Text# column is not an ebook number."),
        (6, "The row has 4 cells and the table has 9."),
    ]


def test_the_authors_table_gives_authority_records(tmp_path):
    table = (
        "gutenberg_author_id,author,alias,birthdate,deathdate,wikipedia,aliases\n"
        '1,"Reed, Ann",,-496,-406,https://fr.wikipedia.org/wiki/A|https://en.wikipedia.org/wiki/Ann_R%C3%A9ed,'
        '"Rush, Annie/Reedy"\n'
    )
    (person,) = load(saved(tmp_path, table)).people
    assert (person.sort_name, person.dates) == ("Reed, Ann", "496 BCE-406 BCE")
    assert (person.aliases, person.wikipedia_name) == (["Annie Rush", "Reedy"], "Ann_Réed")
