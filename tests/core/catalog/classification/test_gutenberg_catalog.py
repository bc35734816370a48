import pytest

from core.catalog.classification.genres import GENRES
from tests.bench.classification import CATALOG, KEY, Book, main, measure, read_catalog
from tests.support.samples import shared


def test_the_answer_key_names_real_genres():
    assert {genre for genres in KEY["genres"].values() for genre in genres} <= set(GENRES)


def test_accuracy_is_scored_on_odd_numbers_without_seeing_title_or_shelves():
    shelf = ("gutenberg:bookshelf", "Category: Poetry")
    books = [
        Book(1, "Tides", [("LCSH", "English poetry"), shelf]),
        Book(2, "Tides", [("LCSH", "English poetry"), shelf]),
        Book(3, "Poems", [shelf]),
        Book(5, "Tides", [("LCSH", "Sea stories"), ("gutenberg:bookshelf", "Category: Novels")]),
    ]

    figures = measure(books)

    assert figures["genre accuracy"] == (1, 2)
    assert figures["fiction accuracy"] == (2, 3)
    assert figures["coverage"] == (4, 4)


def test_a_missing_catalog_is_named(tmp_path, capsys):
    assert main([str(tmp_path / "absent.csv.gz")]) == 1
    assert "absent.csv.gz" in capsys.readouterr().err


@pytest.mark.slow
def test_coverage_and_accuracy_on_the_whole_catalog():
    books = list(read_catalog(shared(CATALOG)))
    share = {name: passed / counted for name, (passed, counted) in measure(books).items()}

    assert {shelf for book in books for shelf in book.shelves} == {*KEY["genres"], *KEY["no-genre"]}
    assert share["coverage without last resorts"] >= 0.90
    # These two guard what has been reached. The aim for genres is 85%: see docs/classification.md.
    assert share["genre accuracy"] >= 0.77
    assert share["fiction accuracy"] >= 0.94
