import pytest

from core.bibliographic import titles


@pytest.mark.parametrize(
    ("title", "language", "sort_title"),
    [
        ("The Hobbit", "eng", "Hobbit, The"),
        ("The Hobbit", None, "Hobbit, The"),
        ("Die Verwandlung", "ger", "Verwandlung, Die"),
        ("Die Trying", "eng", "Die Trying"),
        ("I Malavoglia", "ita", "Malavoglia, I"),
        ("I Am Legend", "eng", "I Am Legend"),
        ("L’Étranger", "fre", "Étranger, L’"),
        ("A Is for Alibi", "eng", "A Is for Alibi"),
        ("Theft", "eng", "Theft"),
        ("The", "eng", "The"),
    ],
)
def test_articles_depend_on_the_language(title, language, sort_title):
    assert titles.sort_title(title, language) == sort_title


@pytest.mark.parametrize(
    "in_order",
    [
        ["Eagle", "Émile", "Ezra", "iRobot", "Ivanhoe", "'Salem's Lot", "Sam", "Война и мир"],
        ["Works — Volume 01", "Works, Volume 2", "Works. Volume IX", "Works, Volume 10"],
        ["Smith, Zoe", "Smith Adams, Jo", "Smithson, Al"],
        ["Hobbit, The", "Hobbit Lore"],
        ["9 Lives", "101 Dalmatians", "20,000 Leagues"],
    ],
)
def test_filing_keys_sort_in_filing_order(in_order):
    keys = [titles.filing_key(text) for text in in_order]
    assert keys == sorted(set(keys))


def test_uniform_title():
    assert titles.uniform_title("the life of henry viii in NASA's eyes") == "The Life of Henry VIII in NASA's Eyes"


def test_catalogue_key():
    assert titles.title_catalogue_key("The Hitchhiker's Guide, Part 2!") == "hitchhikers guide part 2"


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("Levels of Living\nEssays", ("Levels of Living", "Essays")),
        ("Clemence : $b the schoolmistress", ("Clemence", "the schoolmistress")),
        ("Tales\r\nFirst Series\nWith Notes", ("Tales", "First Series; With Notes")),
        ("War Events $v Volume 3 $c by A. Reed", ("War Events Volume 3", None)),
        ("Star Trail: Dawn", ("Star Trail: Dawn", None)),
        ("The $30,000 Bequest", ("The $30,000 Bequest", None)),
    ],
)
def test_split_subtitle(text, parts):
    assert titles.split_subtitle(text) == parts


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("Name (Series, #2)", ("Name", "Series", 2)),
        ("Name (The Tomb #0.5)", ("Name", "The Tomb", 0.5)),
        ("Name (Watch, #1; Discworld, #8)", ("Name", "Watch", 1)),
        ("Boxed Set (Series, #1-3)", ("Boxed Set", "Series", None)),
        ("Looking Glass (And What Alice Found)", ("Looking Glass (And What Alice Found)", None, None)),
    ],
)
def test_split_series(text, parts):
    assert titles.split_series(text) == parts
