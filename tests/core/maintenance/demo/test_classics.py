import csv
import gzip
import re
from collections import Counter
from importlib.resources import files

import pytest

from core.bibliographic.languages import language_code
from core.bibliographic.names import parse_catalog_name
from core.catalog.classification.ages import audience_for
from core.catalog.classification.genres import GENRES, lineage
from core.platform.text import key
from tests.support.samples import shared

with files("core.maintenance.demo").joinpath("classics.csv").open(encoding="utf-8", newline="") as file:
    CLASSICS = list(csv.DictReader(file))


def split(cell):
    return cell.split(";") if cell else []


def read_gutenberg(name):
    with gzip.open(shared(f"data/gutenberg/{name}"), "rt", encoding="utf-8", newline="") as catalog:
        numbers = {book["gutenberg"] for book in CLASSICS}
        return {row["Text#"]: row for row in csv.DictReader(catalog) if row["Text#"] in numbers}


@pytest.fixture(scope="module")
def gutenberg():
    return read_gutenberg("pg_catalog_rebuilt.csv.gz")


def test_some_200_different_books():
    assert len({book["gutenberg"] for book in CLASSICS}) == len(CLASSICS) >= 200
    assert len({book["description"] for book in CLASSICS}) == len(CLASSICS)


def test_every_row_is_complete():
    for book in CLASSICS:
        assert book["title"], book
        assert book["description"], book
        assert language_code(book["language"]) == book["language"], book
        assert -800 < int(book["published"]) < 1935, book
        assert bool(book["series"]) == book["series_position"].isdigit(), book
        assert 2 <= len(split(book["subjects"])) <= 4, book
        assert len(split(book["author"])) == len(split(book["author_sort"])), book
        assert book["author_dates"].count(";") == book["author"].count(";"), book


def test_genres_agree_with_fiction_and_ages_with_audience():
    for book in CLASSICS:
        sides = {GENRES[name].fiction for name in split(book["genres"])}
        assert sides == {{"yes": True, "no": False}[book["fiction"]]}, book
        ages = tuple(map(int, book["ages"].split("-"))) if book["ages"] else (18, 99)
        assert book["audience"] == audience_for(ages), book


def test_the_shelves_are_varied():
    shelves = {lineage(name)[-1] for book in CLASSICS for name in split(book["genres"])}
    empty = {name for name, genre in GENRES.items() if genre.parent is None} - shelves
    audiences = Counter(book["audience"] for book in CLASSICS)

    assert empty == {"Erotica", "Periodicals", "Urban Fiction"}
    assert min(audiences["Children"], audiences["Young Adult"]) >= 15
    assert {"eng", "fre", "ger", "spa", "ita", "chi", "jpn", "gre"} <= {book["language"] for book in CLASSICS}


def test_each_number_is_that_book_in_that_language(gutenberg):
    for book in CLASSICS:
        record = gutenberg[book["gutenberg"]]
        title = re.split(r"[\r\n]| : \$b", record["Title"])[0]
        assert key(title) in (key(book["title"]), key(f"{book['title']} {book['subtitle']}")), book
        assert language_code(record["Language"]) == book["language"], book


def test_authors_are_filed_as_gutenberg_files_them(gutenberg):
    for book in CLASSICS:
        headings = gutenberg[book["gutenberg"]]["Authors"].split("; ")
        theirs = [parse_catalog_name(name).sort_name for name in headings if name not in ("", "Anonymous")]
        assert split(book["author_sort"]) == theirs, book


def test_none_is_an_audio_edition_where_the_catalog_tells():
    # The rebuilt catalog calls everything Text. Only the genuine beginning of it has the real types.
    records = read_gutenberg("pg_catalog_genuine_head.csv.gz")

    assert len(records) > 150
    assert {record["Type"] for record in records.values()} == {"Text"}
