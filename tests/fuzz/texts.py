"""Targets for the parsers of short texts. Each takes bytes, and its docstring states what must hold of any input."""

import base64
import re
from contextlib import suppress
from datetime import UTC, date, datetime

import msgspec

from core.bibliographic import dates, identifiers, names
from core.bibliographic.normalize import normalize_contributor
from core.integrations.sip2.frames import BadFrame, Codec
from core.integrations.sip2.patrons import is_accepted, patron_in
from core.metadata import ContributorData
from core.platform.errors import InvalidInput
from core.platform.text import storable
from core.query.json_search import parse_json_search
from core.query.parser import QueryError, parse, parse_forgivingly
from core.query.printer import print_query
from core.query.tree import Query
from core.search.filters import Scope, compile_filter
from core.search.paging import InvalidCursor, Order, read_cursor
from tests.support.queries import NAMES

SCOPE = Scope((1, 2), datetime(2027, 3, 1, tzinfo=UTC), NAMES)


def as_text(data):
    """With lone surrogates, which both JSON and a command line can deliver."""
    try:
        return data.decode(errors="surrogatepass")
    except UnicodeDecodeError:
        return data.decode(errors="surrogateescape")


def check_showable(*texts):
    """PostgreSQL and a terminal must be able to take it."""
    for text in filter(None, texts):
        assert b"\0" not in text.encode(), text


def check_tree(query):
    assert Query.from_stored(msgspec.json.decode(msgspec.json.encode(query.stored()))) == query
    with suppress(InvalidInput):
        compile_filter(query.root, SCOPE)


def query(data):
    """The search box refuses nothing within its limit. A saved query is refused at a position inside it, or
    else can be stored and compiled, and prints as a text that parses to the same tree."""
    text = as_text(data)
    check_tree(parse_forgivingly(text[:2000], NAMES))
    try:
        parsed = parse(text[:20_000], NAMES)
    except QueryError as error:
        check_showable(str(error))
        assert 1 <= error.position <= len(storable(text)) + 1  # noqa: PT017
        return
    check_tree(parsed)
    assert parse(print_query(parsed, NAMES), NAMES, max_length=10**6) == parsed


def json_search(data):
    """It is refused with an error of ours, or gives a tree that can be compiled and printed."""
    try:
        parsed = Query(parse_json_search(as_text(data), NAMES))
    except InvalidInput as error:
        return check_showable(str(error))
    check_tree(parsed)
    return check_showable(print_query(parsed, NAMES))


def cursor(data):
    """A key is refused as invalid, or can be sent to OpenSearch and prints as a key for the same place."""
    for key in (as_text(data), base64.urlsafe_b64encode(data).decode().rstrip("=")):
        for order in (Order.RELEVANCE, Order.TITLE, Order.NEWEST, Order.ADDED):
            try:
                found = read_cursor(key, order)
            except InvalidCursor:
                continue
            assert [
                type(value) in (int, float, str) for value in msgspec.json.decode(msgspec.json.encode(found.values))
            ] == [1, 1]
            assert read_cursor(str(found), order) == found


def sip2(data):
    """A reply is a bad frame, or gives a patron who can be stored. A value that we send arrives as one field."""
    for codec in (Codec(), Codec("utf-8", "^")):
        with suppress(BadFrame):
            reply = codec.read(data)
            assert not is_accepted(reply) or "BL" in reply.fields
            said = [each for each in patron_in(reply, blocks=True).values() if isinstance(each, str)]
            check_showable(*said)
            assert all(0 < len(each) <= 254 for each in said)
        if codec.can_carry(value := as_text(data)):
            sent = codec.write("9300", {"CN": value, "CO": "x"}, sequence=1, checksum=True)
            assert codec.read(sent).fields == {"CN": [value], "CO": ["x"]}


def name(data):
    """Any credit can be split and each name read. A stored name is not empty, and storing it again changes nothing."""
    text = as_text(data)
    for each in {text, *names.split_names(text), *names.split_comma_list(text)}:
        names.bare_name_words(each)
        names.name_catalogue_key(each)
        for given in (ContributorData(display_name=each), ContributorData(sort_name=each)):
            if person := normalize_contributor(given):
                assert person.display_name
                assert person.sort_name
                check_showable(person.display_name, person.sort_name, person.family_name, person.dates)
                assert normalize_contributor(person) == person


def day(data):
    """Any text is no date, or a real one in the stored form, which reads as itself."""
    text = as_text(data)
    dates.is_ambiguous(text)
    for day_first in (None, True, False):
        if stored := dates.parse_date(text, day_first=day_first):
            year, month, number = re.fullmatch(r"(-?[0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2}))?)?", stored).groups()
            assert date(abs(dates.year_of(stored)), int(month or 1), int(number or 1)).year == abs(int(year))
            assert dates.parse_date(stored) == stored


def identifier(data):
    """It is refused as invalid, or has one stored spelling, to which its URN leads back."""
    kind, _, value = as_text(data).partition("=")
    with suppress(identifiers.InvalidIdentifier):
        identifiers.from_urn(value)
    try:
        stored = identifiers.normalize(kind, value)
    except identifiers.InvalidIdentifier as error:
        return check_showable(str(error))
    assert identifiers.normalize(*stored) == stored
    assert identifiers.from_urn(identifiers.to_urn(*stored)) == stored
    return check_showable(*stored)
