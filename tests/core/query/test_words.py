import re

import pytest

from core.query.fields import CHOICE_FIELDS, FIELDS, NAMED_FIELDS, TEXT_FIELDS, Names
from core.query.parser import parse
from core.query.words import as_label, in_words

NAMES = Names({kind: {1: "Quay"} for kind in NAMED_FIELDS})
SAID = {
    'author:="Jane Austen" language:fre,ger': "By Jane Austen, in French or in German",
    "salt orchard -winter": "“salt orchard”, without “winter”",
    '"salt orchard" OR (genre:Mystery fiction:yes)': "The phrase “salt orchard” or (Mystery, fiction)",
    'subject:="Whales -- Fiction" NOT (audience:children OR medium:audio)': (
        "About Whales – Fiction, not (for children or audiobooks)"
    ),
    "published:1920s age:8..12": "Published in the 1920s, for ages 8 to 12",
    "published:<=-50 age:>=0": "Published in 50 BC or earlier, for ages 0 and up",
    "published:1900..1950 added:<30d": "Published from 1900 to 1950, added in the last 30 days",
    "added:>=2026-05-01 added:>1y": "Added on 1 May 2026 or later, added more than 365 days ago",
    "format:epub feature:large-print available:now access:open": (
        "As EPUB, large print, available now, free to download"
    ),
    "isbn:9780306406157 id:12": "With the ISBN 9780306406157, with the number 12",
    "location:Quay list:#7": "At Quay, on a list that has been removed",
    'search:"books by twain" OR words:twian': "“books by twain” or “twian”",
    "sort:title": "All books",
}


@pytest.mark.parametrize(("query", "words"), SAID.items())
def test_a_query_is_put_into_words(query, words):
    assert as_label(parse(query, NAMES).root, NAMES) == words


def test_every_field_has_words():
    for field in (*TEXT_FIELDS, *NAMED_FIELDS):
        assert re.fullmatch(r"[a-z ]+ “?Quay”?[a-z ]*", in_words(parse(f"{field}:Quay", NAMES).root, NAMES))
    assert {*CHOICE_FIELDS, *TEXT_FIELDS, *NAMED_FIELDS, *re.findall(r"(\w+):", " ".join(SAID))} == set(FIELDS)
    assert [field for field in CHOICE_FIELDS if f"{field}:" not in " ".join(SAID)] == []
