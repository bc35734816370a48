import msgspec
import pytest

from core.platform.errors import InvalidInput
from core.query.fields import Names
from core.query.json_search import parse_json_search
from core.query.parser import parse

NAMES = Names({"source": {4: "Gull Press"}, "collection": {7: "Books"}})


def leaf(key, value, op=None):
    return {"key": key, "value": value} | ({"op": op} if op else {})


def compiled(node):
    return parse_json_search(msgspec.json.encode({"query": node}).decode(), NAMES)


@pytest.mark.parametrize(
    ("node", "text"),
    [
        (leaf("title", "Emma"), "title:=Emma"),
        (leaf("author", "quill", "contains"), "author:quill"),
        (leaf("language", "French", "neq"), "NOT language:fre"),
        (leaf("audience", "YoungAdult"), "audience:ya"),
        (leaf("fiction", "nonfiction"), "fiction:no"),
        (leaf("published", "2015-01-01", "gte"), "published:>=2015"),
        (leaf("published", "2015-01-01", "lt"), "published:<2015"),
        (leaf("target_age", 8), "age:8"),
        (leaf("open_access", True), "access:open"),
        (leaf("licensepools.available", False), "NOT available:now"),
        (leaf("data_source", "gull press"), 'source:"Gull Press"'),
        (leaf("licensepools.collection_id", 7), "collection:Books"),
        (
            {"and": [leaf("genre", "Cozy Mystery"), {"not": [leaf("medium", "Audio"), leaf("series", "X")]}]},
            'genre:"Cozy Mystery" NOT (medium:audio OR series:=X)',
        ),
    ],
)
def test_it_compiles_to_the_tree_of_the_same_query_in_our_language(node, text):
    assert compiled(node) == parse(text, NAMES).root


@pytest.mark.parametrize(
    ("node", "named"),
    [
        (leaf("quality", 1), "“quality”"),
        (leaf("title", "E.*", "regex"), "“regex”"),
        (leaf("title", "E", "gt"), "“gt”"),
        (leaf("title", "E", "near"), "“near”"),
        (leaf("published", "2015-06-01", "gte"), "“published”"),
        (leaf("genre", "Knitting Noir"), "“genre”"),
        ({"and": []}, "“and”"),
        ({"and": [leaf("title", "E")], "or": []}, "one of"),
        (leaf("title", None), "“value”"),
    ],
)
def test_what_cannot_be_said_is_refused_by_name(node, named):
    with pytest.raises(InvalidInput, match=named):
        compiled(node)


async def test_a_reading_app_can_search_with_it(box):
    query = msgspec.json.encode({"query": {"and": [leaf("genre", "poetry"), leaf("language", "fr")]}}).decode()
    feed = (await box.get("/opds2/search", params={"search_type": "json", "q": query})).json()

    assert [each["metadata"]["title"] for each in feed["publications"]] == ["Les Fleurs"]


@pytest.mark.parametrize(("kind", "text"), [("json", "{"), ("json", "[]"), ("json", "[" * 1500), ("xml", "emma")])
async def test_a_malformed_search_is_a_400(box, kind, text):
    assert (await box.get("/search", params={"search_type": kind, "q": text})).status_code == 400
