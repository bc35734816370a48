import re

import pytest

from core.catalog.classification.genres import GENRES, GenreTerm, find_genre, genre_names, lineage
from core.platform.text import key
from tests.support.samples import shared


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Sci-Fi", "Science Fiction"),
        ("whodunit", "Mystery"),
        ("THRILLER", "Suspense/Thriller"),
        ("biography", "Biography & Memoir"),
        ("cookbooks", "Cooking"),
        ("womens fiction", "Women's Fiction"),
        ("body mind and spirit", "Body, Mind & Spirit"),
        ("film-tv", "Film & TV"),
    ],
)
def test_a_genre_is_found_by_its_everyday_name(text, name):
    assert find_genre(text).name == name


@pytest.mark.parametrize("text", ["", "fiction", "whaling"])
def test_other_words_are_no_genre(text):
    assert find_genre(text) is None


def test_every_genre_answers_to_its_own_name_and_spellings_are_keys():
    assert [name for name, genre in GENRES.items() if find_genre(name) is not genre] == []
    assert [spelling for spelling in genre_names() if key(spelling) != spelling] == []


def test_subgenres_follow_a_top_level_parent_on_the_same_side():
    top = None
    for genre in GENRES.values():
        if genre.parent is None:
            top = genre
        else:
            assert genre == GenreTerm(genre.name, top.name, top.fiction)


def test_lineage_runs_from_the_genre_to_its_parent():
    assert lineage("Cozy Mystery") == ("Cozy Mystery", "Mystery")
    assert lineage("Poetry") == ("Poetry",)


def test_the_140_genres_that_reading_apps_know_are_spelled_and_nested_as_they_expect():
    protocol = shared("reference/opds-protocol.md").read_text(encoding="utf-8")
    section = protocol.partition("## 19.")[2].partition("## 20.")[0]
    expected = set()
    for fiction, text in zip((True, False), section.split("**Nonfiction"), strict=True):
        alone = re.search(r"Without subgenres: ([^.]+)\.", text)[1]
        expected |= {GenreTerm(" ".join(name.split()), None, fiction) for name in alone.split(";")}
        for parent, children in re.findall(r"^- (.+?): (.+)$", text, re.MULTILINE):
            expected.add(GenreTerm(parent, None, fiction))
            expected |= {GenreTerm(child, parent, fiction) for child in children.split("; ")}

    assert len(expected) == 140
    assert expected - set(GENRES.values()) == set()
