"""How many of Project Gutenberg's books get a genre, and how often it agrees with Gutenberg's shelves."""

import argparse
import csv
import gzip
import sys
import tomllib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from core.bibliographic.terms import SubjectType
from core.catalog.classification.genres import GENRES, lineage
from core.catalog.classification.meaning import FAINT
from core.catalog.classification.rules import interpret
from core.catalog.classification.vote import Ballot, decide
from tests.support.samples import SHARED

CATALOG = "data/gutenberg/pg_catalog_rebuilt.csv.gz"
KEY = tomllib.loads(Path(__file__).with_name("classification_shelves.toml").read_text(encoding="utf-8"))
COLUMNS = {"Subjects": SubjectType.LCSH, "LoCC": SubjectType.LCC, "Bookshelves": SubjectType.GUTENBERG_BOOKSHELF}


@dataclass
class Book:
    number: int
    title: str
    subjects: list[tuple[str, str]]

    @property
    def shelves(self):
        return {name.removeprefix("Category: ") for _, name in self.subjects if name.startswith("Category: ")}

    def ballots(self, *types):
        return [Ballot(interpret(*subject), 1) for subject in self.subjects if subject[0] in types]


def read_catalog(path):
    with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            subjects = [(kind, s) for column, kind in COLUMNS.items() for s in row[column].split("; ") if s]
            yield Book(int(row["Text#"]), row["Title"], subjects)


def is_fiction(shelves):
    """What the shelves say, or None if they leave it open."""
    if shelves.intersection(KEY["fiction"]):
        return True
    return None if not shelves or shelves.intersection(KEY["mixed"]) else False


def evident_genres(ballots):
    """Those that a subject names by more than a last resort, which is a rule marked `faint`."""
    return {name for ballot in ballots for name, strength in ballot.meaning.genres if strength > FAINT}


def coverage_marks(book):
    ballots = book.ballots(*COLUMNS.values())
    genres = decide(ballots, title=book.title).genres
    yield "coverage", bool(genres)
    yield "coverage without last resorts", not evident_genres(ballots).isdisjoint(dict(genres))


def accuracy_marks(book):
    ballots = book.ballots(SubjectType.LCSH, SubjectType.LCC)
    verdict = decide(ballots)
    if accepted := {genre for shelf in book.shelves for genre in KEY["genres"].get(shelf, ())}:
        right = bool(verdict.genres) and not accepted.isdisjoint(lineage(verdict.genres[0][0]))
        yield "genre accuracy", right
        if verdict.genres:
            if verdict.genres[0][0] in evident_genres(ballots):
                yield "genre accuracy without last resorts", right
            yield f"genre accuracy, {'fiction' if verdict.fiction else 'nonfiction'}", right
    if (fiction := is_fiction(book.shelves)) is not None:
        yield "fiction accuracy", verdict.fiction is fiction


def measure(books, *, tuning=False):
    """Each measure as (passed, counted). Accuracy is on the odd ebook numbers, or the even for tuning."""
    passed, counted = Counter(), Counter()
    for book in books:
        marks = list(coverage_marks(book))
        if book.number % 2 != tuning:
            marks += accuracy_marks(book)
        for name, mark in marks:
            passed[name] += mark
            counted[name] += 1
    return {name: (passed[name], counted[name]) for name in sorted(counted)}


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="bench classification", description=__doc__)
    parser.add_argument("catalog", nargs="?", type=Path, default=SHARED / CATALOG, help="a gzipped pg_catalog.csv")
    parser.add_argument("--tuning", action="store_true", help="score the even ebook numbers, to work on rules")
    options = parser.parse_args(argv)
    if not options.catalog.is_file():
        print(f"There is no catalog at {options.catalog}. Name a gzipped pg_catalog.csv.", file=sys.stderr)
        return 1
    print(f"{len(GENRES)} genres; accuracy on {'even' if options.tuning else 'odd'} ebook numbers")
    for name, (passed, counted) in measure(read_catalog(options.catalog), tuning=options.tuning).items():
        print(f"{name:36} {passed / counted:6.1%}  {passed:,} of {counted:,}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
