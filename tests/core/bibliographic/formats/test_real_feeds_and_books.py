"""Real ONIX, OPDS and EPUB files give the counts that their README states."""

import re
from dataclasses import replace

import pytest

from core.bibliographic.terms import Rel
from tests.core.bibliographic.formats.feed_outcomes import books_at, kinds, outcomes_at
from tests.support.samples import shared

# Each of these holds one record without a title.
FAILURES = {"onix30_short_mit_press.xml": 1, "palace_bad_feed.json": 1, "small_feed.json": 1}
# The README counts publications, and this feed has five navigation links instead.
COUNTS = {"test_catalog_navigation.json": 5}


@pytest.mark.parametrize(("folder", "files"), [("onix", 17), ("opds1", 24), ("opds2", 11), ("odl", 8), ("epub", 10)])
def test_every_record_is_accounted_for(folder, files):
    section = shared("data/README.md").read_text().partition(f": `{folder}/`\n")[2].partition("\n## ")[0]
    stated = {
        name: int(count) for name, count in re.findall(r"^\| `(.+?)` \|.*?\| (\d+)(?: catalogs)? \|", section, re.M)
    }

    found = {name: kinds(outcomes_at(shared(f"data/{folder}/{name}"))) for name in stated}

    assert len(stated) == files
    assert {name: (len(each), each.count("Failed")) for name, each in found.items()} == {
        name: (COUNTS.get(name, count), FAILURES.get(name, 0)) for name, count in stated.items()
    }


def test_short_tags_give_what_reference_names_give():
    short, long = (books_at(shared(f"data/onix/onix31_{style}_editeur_sample.xml"))[0] for style in ("short", "ref"))

    assert replace(short, links=[]) == replace(long, links=[])
    assert (short.title, short.series, short.series_position) == ("Roseanna", "The Martin Beck series", 1)


def test_both_releases_of_onix_give_the_same_books():
    old, new = (books_at(shared(f"data/onix/onix{release}_ref_macmillan.xml")) for release in (21, 30))

    assert [(b.primary_identifier, b.title, b.issued) for b in old] == [
        (b.primary_identifier, b.title, b.issued) for b in new
    ]


def test_another_librarys_loans_are_not_ours():
    books = books_at(shared("data/opds1/nypl_historical_fiction_page.xml"))

    assert len(books) == 50
    assert not any(book.circulation or any(link.rel == Rel.DOWNLOAD for link in book.links) for book in books)


def test_a_folder_of_books_has_its_covers_and_rights():
    books = books_at(shared("data/epub"))

    assert sum(link.rel == Rel.IMAGE for book in books for link in book.links) == 9
    assert [book.title for book in books if any(link.rel == Rel.DOWNLOAD for link in book.links)] == [
        "孙子兵法",
        "Discourse on the Method",
        "Voyage au centre de la Terre",
    ]
