"""Faults of the oldest Python that we support, which a newer one would not show."""

import re

from tests.support.samples import ROOT

POSSESSIVE_GROUP = re.compile(r"(?<!\()\)(?:[*+?]|\{[0-9,]+\})\+")


def test_no_pattern_repeats_a_group_possessively():
    """Debian 12's Python, 3.11.2, keeps a half-matched last repeat of `(?:…)*+`. Write `(?>(?:…)*)`."""
    sources = [path for package in ("api", "core", "indexer") for path in (ROOT / package).rglob("*.py")]

    assert POSSESSIVE_GROUP.search("(?:ab)*+")
    assert [path.relative_to(ROOT) for path in sources if POSSESSIVE_GROUP.search(path.read_text())] == []
