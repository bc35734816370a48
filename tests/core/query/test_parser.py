from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.platform.errors import LimitExceeded
from core.query.fields import Names
from core.query.parser import QueryError, parse, parse_forgivingly
from core.query.printer import print_query
from core.query.tree import And, Match, Not, Or, Phrase, Query, Range, Recent, Sort, Word
from tests.support.queries import NAMES, queries


def day(*parts):
    return date(*parts).toordinal()


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("", And(())),
        ('whale -moby "call me ishmael"', And((Word("whale"), Not(Word("moby")), Phrase("call me ishmael")))),
        ("spider-man - x", And((Word("spider-man"), Word("-"), Word("x")))),
        ("“call me”", Phrase("call me")),
        ("Author:austen title:emma", And((Match("author", ("austen",)), Match("title", ("emma",))))),
        ('author:="Jane Austen"', Match("author", ("Jane Austen",), exact=True)),
        ("genre:sci-fi", Match("genre", ("Science Fiction",))),
        ("audience:ya,children", Match("audience", ("Young Adult", "Children"))),
        ("language:French,de,eng", Match("language", ("fre", "ger", "eng"))),
        ("isbn:0-306-40615-2", Match("isbn", ("9780306406157",))),
        ("id:urn:isbn:9780306406157", Match("id", ("urn:isbn:9780306406157",))),
        ('feature:"large print"', Match("feature", ("large-print",))),
        ('list:"staff picks"', Match("list", (7,))),
        ("age:8", Range("age", 8, 8)),
        ("age:8-12", Range("age", 8, 12)),
        ("published:1900..1950", Range("published", 1900, 1950)),
        ("published:>=2015", Range("published", 2015, None)),
        ("published:<1900", Range("published", None, 1899)),
        ("published:1920s", Range("published", 1920, 1929)),
        ("published:-500..0", Range("published", -500, 0)),
        ("added:<30d", Recent(30)),
        ("added:>1y", Not(Recent(365))),
        ("added:2028-02", Range("added", day(2028, 2, 1), day(2028, 2, 29))),
        ("a OR b c", Or((Word("a"), And((Word("b"), Word("c")))))),
        ("(a OR b) AND NOT c", And((Or((Word("a"), Word("b"))), Not(Word("c"))))),
        ("ORWELL ANDERSEN NOTES or", And((Word("ORWELL"), Word("ANDERSEN"), Word("NOTES"), Word("or")))),
    ],
)
def test_a_query_parses_to_its_tree(text, tree):
    assert parse(text, NAMES) == Query(tree)


def test_a_sort_belongs_to_the_whole_query():
    assert parse("a OR b sort:title", NAMES) == Query(Or((Word("a"), Word("b"))), Sort.TITLE)


@pytest.mark.parametrize(
    ("text", "position", "suggestion"),
    [
        ("whale autor:melville", 7, "author"),
        ("genre:Mistery", 7, "Mystery"),
        ("audience:ya,childen", 13, "Children"),
        ("language:Frensh", 10, "French"),
        ('list:"Staf picks"', 6, "Staff picks"),
        ("sort:titel", 6, "title"),
        ("published:1950..1900", 11, None),
        ("published:>9999", 11, None),
        ("added:2027-02-30", 7, None),
        ("isbn:12", 6, None),
        ("author: austen", 1, None),
        ('title:"!"', 7, None),
        ('sea "stories', 5, None),
        ("(a OR b", 8, None),
        ("a) b", 2, None),
        ("a OR", 5, None),
        ("a OR sort:title", 6, None),
        ("NOT sort:title", 10, None),
        ("sort:title sort:added", 17, None),
    ],
)
def test_a_saved_query_is_refused_with_the_position_and_the_nearest_valid_value(text, position, suggestion):
    with pytest.raises(QueryError, match=f"at position {position}\\.") as caught:
        parse(text, NAMES)

    assert caught.value.suggestion == suggestion


@pytest.mark.parametrize(
    "text", ["re:zero", "NOT a drill", "TO BE OR NOT TO BE", "who goes (there", "Star Wars: A New Hope", "genre:zzz"]
)
def test_in_the_search_box_what_does_not_parse_is_words(text):
    words = tuple(map(Word, text.split()))

    assert parse_forgivingly(text, NAMES).root == (And(words) if len(words) > 1 else words[0])


def test_the_search_box_keeps_the_clauses_that_do_parse():
    assert parse_forgivingly("re:zero language:jpn", NAMES).root == And((Word("re:zero"), Match("language", ("jpn",))))


def test_nesting_is_allowed_to_the_limit():
    assert parse("(" * 32 + "a" + ")" * 32, NAMES) == Query(Word("a"))
    for text in ("(" * 33 + "a" + ")" * 33, "NOT " * 33 + "a", "(" * 9000 + "a" + ")" * 9000):
        with pytest.raises(QueryError, match="more than 32 deep"):
            parse(text, NAMES)


@pytest.mark.parametrize(("read", "limit"), [(parse, 20_000), (parse_forgivingly, 2_000)])
def test_length_is_allowed_to_the_limit(read, limit):
    assert read("a" * limit, NAMES) == Query(Word("a" * limit))
    with pytest.raises(LimitExceeded, match=f"{limit:,}"):
        read("a" * (limit + 1), NAMES)


def test_a_stored_query_survives_the_renaming_of_what_it_names():
    stored = parse("collection:Gutenberg", NAMES).stored()

    assert print_query(Query.from_stored(stored), Names({"collection": {1: "Free books"}})) == 'collection:"Free books"'
    assert print_query(Query.from_stored(stored), Names()) == "collection:#1"


@given(queries())
def test_parsing_what_is_printed_gives_the_same_tree(query):
    assert parse(print_query(query, NAMES), NAMES) == query
    assert Query.from_stored(query.stored()) == query


FRAGMENTS = [
    *'()"\\,:=-<> “',
    "..",
    "OR",
    "AND",
    "NOT",
    " ",
    " ",
    "a",
    "é",
    "7",
    "30d",
    "title:",
    "added:",
    "age:",
    "sort:title",
]


@given(st.lists(st.sampled_from(FRAGMENTS) | st.text(max_size=2), max_size=12).map("".join))
def test_any_text_is_refused_or_prints_back_to_the_same_tree(text):
    parse_forgivingly(text, NAMES)
    try:
        query = parse(text, NAMES)
    except QueryError as error:
        assert 1 <= error.position <= len(text) + 1  # noqa: PT017
    else:
        assert parse(print_query(query, NAMES), NAMES) == query


@pytest.mark.parametrize(("text", "position"), [("(a OR)", 6), ("(NOT)", 5), ('"salt"-iron', 7), ("a “b", 3)])
def test_what_would_mean_something_else_once_printed_is_refused(text, position):
    with pytest.raises(QueryError, match=f"at position {position}\\."):
        parse(text, NAMES)


def test_curly_quotes_make_a_phrase_beside_straight_ones_and_are_text_between_them():
    assert parse('title:"the “sea”" “call me”', NAMES).root == And((Match("title", ("the “sea”",)), Phrase("call me")))
