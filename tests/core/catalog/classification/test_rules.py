import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.bibliographic.terms import SubjectType as Type
from core.catalog.classification.genres import GENRES
from core.catalog.classification.meaning import NOTHING, STRONG, WEAK, Meaning
from core.catalog.classification.rulebook import parse_effect
from core.catalog.classification.rules import heading, interpret
from tests.support.samples import shared

SHELF = Type.GUTENBERG_BOOKSHELF


@pytest.mark.parametrize(
    ("scheme", "identifier", "genre", "fiction"),
    [
        (Type.LCSH, "Whaling -- Fiction", "Sea Stories", True),
        (Type.LCSH, "Pirates -- Fiction", "Sea Stories", True),
        (Type.LCSH, "Pirates -- Biography", "Biography & Memoir", False),
        (Type.LCSH, "England -- Fiction.", None, True),
        (Type.LCSH, "Science fiction, American", "Science Fiction", True),
        (Type.LCSH, "Science fiction -- History and criticism", "Literary Criticism", False),
        (Type.LCSH, "English poetry--19th century", "Poetry", True),
        (Type.LCSH, "France -- History", "European History", False),
        (Type.LCSH, "France -- History -- Fiction", "Historical Fiction", True),
        (Type.LCSH, "Rome -- History -- Empire, 30 B.C.-476 A.D.", "Ancient History", False),
        (Type.LCSH, "United States -- History -- Civil War, 1861-1865", "Civil War History", False),
        (Type.LCSH, "Peru -- Description and travel", "Travel", False),
        (Type.LCSH, "Law, William, 1686-1761", "Biography & Memoir", False),
        (Type.LCSH, "Bird, Tom (Fictitious character) -- Fiction", None, True),
        (Type.LCSH, "Arthur (Legendary character)", "Myths & Legends", True),
        (Type.LCSH, "Canon (Literature)", "Classics", True),
        (Type.FAST, "Ghost stories", "Ghost Stories", True),
        (Type.FAST, "England", None, None),
        (Type.LCC, "QA76.73.P98 L88 2001", "Computers", False),
        (Type.LCC, "QA303", "Mathematics", False),
        (Type.LCC, "E456", "Civil War History", False),
        (Type.LCC, "DG'209'M7", "Ancient History", False),
        (Type.LCC, "KF4550", "Law", False),
        (Type.LCC, "PS3566.A822", None, True),
        (Type.LCC, "FIC 12", None, None),
        (Type.LCC, "Microfilm 77", None, None),
        (Type.DDC, "823/.8", None, True),
        (Type.DDC, "811.4", "Poetry", True),
        (Type.DDC, "820.9", "Literary Criticism", False),
        (Type.DDC, "641.5/636", "Vegetarian & Vegan", False),
        (Type.DDC, "005.13/3", "Computers", False),
        (Type.DDC, "[Fic]", None, True),
        (Type.DDC, "B", "Biography & Memoir", False),
        (Type.DDC, "4657", None, None),
        (Type.BISAC, "FIC022070", "Cozy Mystery", True),
        (Type.BISAC, "FBFIC027000", "Romance", True),
        (Type.BISAC, "CKB999999", "Cooking", False),
        (Type.BISAC, "FICTION / Romance / Historical / General", "Historical Romance", True),
        (Type.BISAC, "FICTION / Thrillers / Legal", "Legal Thriller", True),
        (Type.BISAC, "FICTION / Mystery & Detective / Historical", "Historical Mystery", True),
        (Type.BISAC, "COOKING / History", "Cooking", False),
        (Type.BISAC, "COOKING / Vegan", "Vegetarian & Vegan", False),
        (Type.BISAC, "ART / History / General", "Art History", False),
        (Type.BISAC, "HISTORY / Asia / Japan", "Asian History", False),
        (Type.BISAC, "JUVENILE FICTION / Animals / Bears", "Animal Stories", True),
        (Type.BISAC, "JUVENILE NONFICTION / Animals / Bears", "Nature", False),
        (Type.BIC, "HBW", "Military History", False),
        (Type.THEMA, "FLS", "Science Fiction", True),
        (Type.THEMA, "1DDU-GB-E", None, None),
        (Type.OVERDRIVE, "Humor (Nonfiction)", "Humorous Nonfiction", False),
        (Type.OVERDRIVE, "Cooking & Food", "Cooking", False),
        (SHELF, "Category: Historical Novels", "Historical Fiction", True),
        (SHELF, "Browsing: Cooking & Drinking", "Cooking", False),
        (SHELF, "Detective Fiction", "Crime & Detective Stories", True),
        (Type.TAG, "sci-fi", "Science Fiction", True),
        (Type.TAG, "Cookbooks, Food & Wine", "Cooking", False),
        (Type.TAG, "Brothers", None, None),
        (Type.TAG, "London (England)", None, None),
        (Type.TAG, "to-read", None, None),
        (Type.KEYWORD, "space opera", "Space Opera", True),
        (Type.GENRE, "Cozy Mystery", "Cozy Mystery", True),
        (Type.GENRE, f"{Type.GENRE}Biography%20%26%20Memoir", "Biography & Memoir", False),
        (Type.FICTION, "Nonfiction", None, False),
        (Type.FICTION, f"{Type.FICTION}Fiction", None, True),
        ("local shelving", "Poetry", None, None),
    ],
)
def test_genre_and_fiction(scheme, identifier, genre, fiction):
    meaning = interpret(scheme, identifier)
    assert (meaning.genre, meaning.fiction) == (genre, fiction)


@pytest.mark.parametrize(
    ("scheme", "identifier", "audience", "ages"),
    [
        (Type.LCSH, "Dogs -- Juvenile fiction", "Children", None),
        (Type.LCSH, "High schools -- Juvenile fiction", "Young Adult", None),
        (Type.LCSH, "Children -- Diseases", None, None),
        (Type.LCSH, "Children's literature -- History and criticism", "Adult", None),
        (Type.LCC, "PZ7.R79835", "Children", None),
        (Type.LCC, "PZ3.A93", "Adult", None),
        (Type.DDC, "j599.75", "Children", None),
        (Type.DDC, "[E]", "Children", (3, 7)),
        (Type.BISAC, "JUV037000", "Children", None),
        (Type.BISAC, "YAF019000", "Young Adult", None),
        (Type.BISAC, "FIC009000", "Adult", None),
        (Type.BISAC, "PSYCHOLOGY / Children", "Adult", None),
        (Type.AUDIENCE, "Young Adult", "Young Adult", None),
        (Type.AUDIENCE, "Adults Only", "Adults Only", None),
        (Type.AUDIENCE, "For ages 9-12.", "Children", (9, 12)),
        (Type.AUDIENCE, "Rated PG-13", None, None),
        (Type.AGE_RANGE, "8-12", "Children", (8, 12)),
        (Type.AGE_RANGE, "12 to 8", "Children", (8, 12)),
        (Type.AGE_RANGE, "4 and up", "Children", (4, 6)),
        (Type.AGE_RANGE, "12+", "Young Adult", (12, 17)),
        (Type.AGE_RANGE, "14-", "Young Adult", (14, 17)),
        (Type.AGE_RANGE, "up to 5", "Children", (0, 5)),
        (Type.AGE_RANGE, "6-24 months", "Children", (0, 2)),
        (Type.AGE_RANGE, "6 months to 3 years", "Children", (0, 3)),
        (Type.AGE_RANGE, "5-99", "All Ages", (5, 99)),
        (Type.AGE_RANGE, "1999", None, None),
        (Type.GRADE_LEVEL, "K-2", "Children", (5, 7)),
        (Type.GRADE_LEVEL, "Pre-K - Grade 1", "Children", (4, 6)),
        (Type.GRADE_LEVEL, "9th grade and up", "Young Adult", (14, 17)),
        (Type.INTEREST_LEVEL, "MG+", "Children", (11, 13)),
        (Type.TAG, "Ages 9-12", "Children", (9, 12)),
        (Type.TAG, "Teen & Young Adult", "Young Adult", None),
        (Type.TAG, "1914-1918", None, None),
    ],
)
def test_audience_and_age(scheme, identifier, audience, ages):
    meaning = interpret(scheme, identifier)
    assert (meaning.audience, meaning.target_age) == (audience, ages)


def test_a_whole_path_says_more_than_a_code_and_a_last_step_says_less():
    assert interpret(Type.BISAC, "JUV001020", "Juvenile Fiction / Adventure / Pirates").genre == "Sea Stories"
    assert interpret(Type.BISAC, "FIC027050", "Historical").genre == "Historical Romance"


def test_every_bisac_code_has_the_audience_of_its_section():
    with shared("data/schemes/bisac.csv").open(encoding="utf-8") as file:
        rows = [row[:2] for row in csv.reader(file) if row]
    young = {"JUV": "Children", "JNF": "Children", "YAF": "Young Adult", "YAN": "Young Adult"}

    assert len(rows) > 5000
    for code, name in rows:
        audiences = {interpret(Type.BISAC, *subject).audience for subject in [(code,), (name,), (code, name)]}
        assert audiences == {young.get(code[:3], "Adult")}, name


@pytest.mark.parametrize(
    ("subject", "words"),
    [
        ((Type.LCSH, "Whaling -- Fiction"), "Whaling -- Fiction"),
        ((Type.TAG, "COVID-19"), "COVID-19"),
        ((Type.TAG, "Ages 9-12"), None),
        ((Type.LCC, "PR"), None),
        ((Type.DDC, "823.8", "823.8"), None),
        ((Type.THEMA, "FL", "Science fiction"), "Science fiction"),
        ((Type.BISAC, "FIC022000"), None),
        ((Type.BISAC, "FIC015000", "Fiction / Horror"), "Fiction / Horror"),
        ((Type.FAST, "fst01423787"), None),
        ((SHELF, "Category: Travel Writing"), "Travel Writing"),
        ((SHELF, "Browsing: Music"), "Music"),
        ((SHELF, "FR Poésie"), "Poésie"),
        ((SHELF, "Napoleonic(Bookshelf)"), "Napoleonic"),
        ((Type.GENRE, f"{Type.GENRE}Cozy%20Mystery"), "Cozy Mystery"),
        ((Type.FICTION, "Fiction"), None),
        ((Type.AUDIENCE, "Children"), None),
        ((Type.GRADE_LEVEL, "Grade 4"), None),
        (("local shelving", "Town history"), "Town history"),
    ],
)
def test_heading(subject, words):
    assert heading(*subject) == words


PIECES = ["--", " / ", "Fiction", "History", "ages ", "grade ", "9", "²", "٣", "-", "+", ", ", "(", "PZ", " "]
SUBJECT_TEXT = st.text() | st.lists(st.sampled_from(PIECES)).map("".join)


@pytest.mark.parametrize("scheme", Type)
@given(identifier=SUBJECT_TEXT, name=st.none() | SUBJECT_TEXT)
def test_any_text_has_a_sound_meaning(scheme, identifier, name):
    meaning = interpret(scheme, identifier, name)

    assert all(genre in GENRES and strength > 0 for genre, strength in meaning.genres)
    assert meaning.target_age is None or 0 <= meaning.target_age[0] <= meaning.target_age[1] <= 99
    assert heading(scheme, identifier, name) != ""


def test_a_giant_subject_is_not_read_to_its_end():
    assert interpret(Type.LCSH, "x " * 100_000 + "-- Fiction") == NOTHING


def test_a_rule_lists_what_follows_and_how_strongly():
    assert parse_effect("strong Fairy Tales + weak ages 4-8") == Meaning(
        "Fairy Tales", True, "Children", (4, 8), STRONG, STRONG, WEAK
    )


def test_a_misspelled_rule_is_refused_by_name():
    with pytest.raises(ValueError, match="'Fairy Tails', which is no genre"):
        parse_effect("Fairy Tails + Children")
