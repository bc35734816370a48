"""Which works some words match, for the search box and for a query that saves a search. No I/O."""

import re
from typing import NamedTuple

from core.bibliographic import identifiers
from core.bibliographic.identifiers import InvalidIdentifier
from core.search.document import identifier_term
from core.search.engine import Json
from core.search.relevance.intents import Intent
from core.search.signals import Signals, signals_of
from core.search.text.wording import Wording
from core.search.weights import LITERALLY, Strength, Weight

_NUMBER = re.compile(r"(?:isbn\W*(?:1[03]\W)?)?\W*((?:[0-9][-\s.‐-―]?){8,12}[0-9x])\W*")
_CODE = re.compile(r"(?=.*[0-9])(?=.*[a-z])[\w./:-]{6,200}|[0-9-]{8,30}")


class AsFilters(NamedTuple):
    """The ways to match words of which some are read as filters."""

    filtered: Signals
    """For the works that pass the filters."""
    titles: Signals
    """For any work."""
    extra: float
    """The points that `titles` gain."""


def as_filters(wording: Wording, intent: Intent) -> AsFilters:
    """A title that holds the very words still leads: `Poems for Children`, `The Mystery of the Blue Jar`."""
    literal = signals_of(wording)
    titles: Signals = {Weight.TITLE: literal[Weight.TITLE]}
    if intent.rest:
        in_order = {weight: clause for weight, clause in literal.items() if weight.points >= Strength.IN_ORDER}
        return AsFilters(signals_of(intent.rest), in_order, LITERALLY)
    of_kind: Signals = {Weight.KIND: {"match_all": {}}, Weight.KIND_AND_TOPIC: literal[Weight.TOPIC_WORDS]}
    if len(wording.words) > 1:
        return AsFilters(of_kind, titles | {Weight.BARE_TITLE: literal[Weight.BARE_TITLE]}, LITERALLY)
    # One word names the genre far more often than an obscure book outside it.
    named = {each: literal[each] for each in (Weight.SUBJECT, Weight.SERIES, Weight.FIRST_IN_SERIES)}
    return AsFilters(of_kind | titles, named | {Weight.GENRE_AS_TITLE: literal[Weight.TITLE]}, 0)


def identifiers_in(text: str) -> Json | None:
    """Make a clause for the works that the text names, if it is an ISBN, a URN or a supplier's code."""
    text = text.strip()
    if number := _NUMBER.fullmatch(text.lower()):
        digits = re.sub("[^0-9x]", "", number[1])
        # A spreadsheet drops the zero that opens an ISBN-10.
        values = {digits, identifiers.parse_isbn(digits.zfill(10)) or digits, text}
    elif _CODE.fullmatch(text.lower()):
        values = {identifiers.parse_isbn(text) or text}
    else:
        return None
    try:
        return {"term": {"identifier": identifier_term(*identifiers.from_urn(text))}}
    except InvalidIdentifier:
        return {"bool": {"should": [{"prefix": {"identifier": identifier_term("", each)}} for each in sorted(values)]}}
