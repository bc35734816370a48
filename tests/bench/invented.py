"""A seeded catalog of any size, with the spreads of Project Gutenberg's. Its books and people are invented.

Each record has the language and subjects of a real one. Its title follows the pairs of words in real titles, with
a few new words so that the vocabulary keeps growing. Authors recur by preferential attachment, which gives a few
very many books, and most of them one.
"""

import csv
import gzip
import itertools
import random
from collections import defaultdict
from typing import NamedTuple

from tests.support.samples import real_catalog_files

_NEW_AUTHOR = 0.35
_NEW_WORD = 0.04
_LONGEST_TITLE = 24


class Invented(NamedTuple):
    row: dict[str, str]
    like: str
    """The number of the real record that it takes after."""
    author: str


def real_rows():
    with gzip.open(real_catalog_files()[0], "rt", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def invented(count, *, seed, first_number):
    chance, rows = random.Random(seed), real_rows()
    following = defaultdict(list)
    for row in rows:
        for word, after in itertools.pairwise([None, *row["Title"].partition("\n")[0].split(), None]):
            following[word].append(after)
    names = [name for row in rows if len(name := row["Authors"].partition(";")[0].split(", ")) == 3]
    families, given = (
        sorted({name[part] for name in names if name[part].replace(" ", "").isalpha()}) for part in (0, 1)
    )

    def new_word():
        return chance.choice(families)[:4] + chance.choice(families)[-4:].lower()

    def title():
        words, word = [], None
        while (word := chance.choice(following[word])) and len(words) < _LONGEST_TITLE:
            words.append(new_word() if chance.random() < _NEW_WORD else word)
        return " ".join(words) if any(map(str.isalpha, words)) else new_word()

    authors = []
    for number in range(first_number, first_number + count):
        is_new = not authors or chance.random() < _NEW_AUTHOR
        family = new_word() if chance.random() < 0.3 else chance.choice(families)
        authors.append(f"{family}, {chance.choice(given)}" if is_new else chance.choice(authors))
        model = chance.choice(rows)
        row = model | {"Text#": str(number), "Title": title(), "Authors": authors[-1]}
        yield Invented(row, model["Text#"], authors[-1])


def write_catalog(target, books):
    """Passes the books on as it writes them."""
    with gzip.open(target, "wt", encoding="utf-8", newline="", compresslevel=1) as file:
        writer = None
        for book in books:
            if writer is None:
                writer = csv.DictWriter(file, list(book.row))
                writer.writeheader()
            writer.writerow(book.row)
            yield book
