from core.query.fields import Names
from core.query.json_search import parse_json_search
from core.query.tree import Match


def test_an_escape_cannot_bring_in_a_character_that_cannot_be_stored():
    text = r'{"query": {"key": "tit\u0000le", "value": "Ti\u0000des"}}'
    assert parse_json_search(text, Names()) == Match("title", ("Tides",), exact=True)
