"""A lane's members are those that a plain evaluation of its tree finds."""

import itertools
import random
from dataclasses import dataclass
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.bibliographic.terms import MediaType, Medium, SubjectType
from core.metadata import CirculationData, SubjectData
from core.query.parser import parse
from core.query.tree import And, Match, Not, Or, Phrase, Range, Recent, Word
from core.search.filters import Scope
from core.search.finder import find_page
from core.search.paging import Order
from tests.support.books import book, free, isbn, lent, load
from tests.support.queries import CHOICES, NAMES, WORDS, trees
from tests.support.sites import indexed_site, own_settings

GENRES = {"Cozy Mystery": {"Cozy Mystery", "Mystery"}, "Mystery": {"Mystery"}, "Cooking": {"Cooking"}}
AGES = {"Adult": None, "Children": (6, 9), "Young Adult": (14, 17)}
TRAITS = {"collection": "collection", "medium": "kind", "format": "kind", "available": "state", "access": "state"}
COPIES = {
    "free": ({"links": [free()]}, {"book", "epub", "now", "open", "digital"}),
    "pdf": ({"links": [lent(media_type=MediaType.PDF)]}, {"book", "pdf", "now", "loan", "digital"}),
    "out": ({"links": [lent()], "circulation": CirculationData(licenses_owned=0)}, {"book", "epub", "loan", "digital"}),
    "audio": (
        {"links": [lent(media_type=MediaType.MP3)], "medium": Medium.AUDIO},
        {"audio", "audiobook", "now", "loan", "digital"},
    ),
    "print": ({}, {"book", "print"}),
}


@dataclass
class Known:
    texts: dict
    values: dict
    spans: dict
    added: datetime
    copies: list


def holds(node, work, now):
    match node:
        case Word(text) | Phrase(text):
            return any(f" {text} " in f" {each} " for texts in work.texts.values() for each in texts)
        case Match(field) if field in TRAITS:
            return holds(And((node,)), work, now)
        case Match(field, values, True):
            return any(value in work.texts[field][:1] for value in values)
        case Match(field, values) if field in work.texts:
            return any(f" {value} " in f" {each} " for value in values for each in work.texts[field])
        case Match(field, values):
            return not work.values[field].isdisjoint(values)
        case Range(field, low, high):
            span = work.spans[field]
            return bool(span) and (low is None or span[1] >= low) and (high is None or span[0] <= high)
        case Recent(days):
            return (now - work.added).total_seconds() <= days * 86_400
        case Not(child):
            return not holds(child, work, now)
        case Or(children):
            return any(holds(child, work, now) for child in children)
        case And(children):
            traits = [c for c in children if isinstance(c, Match) and c.field in TRAITS]
            by_trait = [[c for c in traits if TRAITS[c.field] == name] for name in {TRAITS[c.field] for c in traits}]
            return all(holds(c, work, now) for c in children if c not in traits) and all(
                any(all(not copy.isdisjoint(clause.values) for clause in mix) for copy in work.copies)
                for mix in itertools.product(*by_trait)
            )


def invent(chance, number, added):
    """A work as it is known here, and its records by collection."""
    title, author, series, subject = (" ".join(chance.sample(WORDS, 2)) for _ in range(4))
    title = f"{title} n{number}x"
    genre, audience, language = chance.choice(list(GENRES)), chance.choice(list(AGES)), chance.choice(["eng", "fre"])
    year, features = chance.choice([None, *range(1896, 1905)]), chance.sample(CHOICES["feature"], chance.randrange(3))
    votes = [(SubjectType.GENRE, genre), (SubjectType.AUDIENCE, audience), ("local", subject)]
    votes += [(SubjectType.AGE_RANGE, "{}-{}".format(*AGES[audience]))] if AGES[audience] else []
    facts = {"series": series, "language": language, "published": year and str(year), "features": features}
    kinds = [(chance.choice([1, 2]), kind) for kind in chance.sample(list(COPIES), chance.randint(1, 3))]
    subjects = [SubjectData(*vote, weight=100) for vote in votes]
    known = Known(
        {
            "title": [title],
            "author": [author, " ".join(author.split()[::-1])],
            "series": [series],
            "subject": [subject],
        },
        {"genre": GENRES[genre], "audience": {audience}, "language": {language}, "feature": set(features)}
        | {"fiction": {"no" if genre == "Cooking" else "yes"}},
        {"published": year and (year, year), "age": AGES[audience], "added": (added.toordinal(),) * 2},
        added,
        [{collection, *COPIES[kind][1]} for collection, kind in kinds],
    )
    return known, [(where, book(title, author, subjects=subjects, **facts, **COPIES[kind][0])) for where, kind in kinds]


@pytest.fixture(scope="module")
async def library(servers, template):
    chance, known = random.Random(5), {}
    with own_settings(servers, template) as own:
        async with indexed_site(own) as site:
            for week in range(4):
                invented = [invent(chance, 20 * week + n, site.clock()) for n in range(20)]
                known |= {work.texts["title"][0]: work for work, _ in invented}
                for number, name in NAMES.known["collection"].items():
                    records = [record for _, records in invented for where, record in records if where == number]
                    await load(site, *records, collection=name)
                site.clock.advance(days=7, hours=1)
            yield site, known


async def members(site, node, collections=(1, 2)):
    page = await find_page(site.engine, node, Scope(collections, site.clock(), NAMES), Order.TITLE, size=100)
    return {work.title for work in page.works}


@settings(max_examples=300)
@given(trees(st.lists(st.sampled_from(WORDS), min_size=1, max_size=2, unique=True).map(" ".join)))
async def test_the_index_agrees_with_a_plain_evaluation(library, node):
    site, known = library

    assert await members(site, node) == {title for title, work in known.items() if holds(node, work, site.clock())}


async def test_available_and_here_are_tested_against_the_same_copy(site):
    await load(site, book(**COPIES["out"][0]), book(**COPIES["audio"][0]), collection="Gutenberg")
    await load(site, book(**COPIES["free"][0]), collection="Gull Direct")

    async def finds(text, collections):
        return bool(await members(site, parse(text, NAMES).root, collections))

    assert await finds("format:epub available:now", (1, 2))
    assert await finds("available:now", (1,))
    assert not await finds("format:epub available:now", (1,))
    assert not await finds("format:epub available:now collection:Gutenberg", (1, 2))


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("isbn:0-306-40615-2", True),
        ("isbn:9780804429573", False),
        ("id:urn:isbn:0306406152", True),
        ("id:AB-12", True),
        ("id:AB", False),
        ("publisher:gull", True),
        ("tag:windswept", True),
        ("tag:orchard", False),
        ("list:#99", False),
        ("collection:#99", False),
    ],
)
async def test_the_remaining_fields(site, text, found):
    tags = [SubjectData(SubjectType.TAG, "Windswept")]
    await load(site, book(number="AB-12", identifiers=[isbn("9780306406157")], publisher="Gull Press", subjects=tags))

    assert bool(await members(site, parse(text, NAMES).root)) == found
