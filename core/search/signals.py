"""The ways in which a work can match some words, each as a clause that scores its weight. No I/O."""

from typing import Any

from core.search.engine import Json as Clause
from core.search.text.forms import spaced, without_article
from core.search.text.keys import Key
from core.search.text.wording import Wording
from core.search.weights import FAMOUS, Weight

Signals = dict[Weight, Clause]

_SHORTEST_BEGINNING = 5


def signals_of(wording: Wording) -> Signals:
    signals = _whole(wording) | _partial(wording)
    if not wording.breaks_off:
        signals |= _in_gist(wording) | (_in_two_parts(wording) if len(wording.significant) > 1 else {})
    return signals


def _whole(wording: Wording) -> Signals:
    names, series = wording.names, known_as(Key.SERIES, "".join(without_article(wording.words)))
    short_names = [Key.SHORT_NAME.of(name) for name in names]
    # Patrons put an `s` on many a name.
    short_names += [Key.AUTHOR.of(names[0][:-1])] if len(wording.typed) > 1 and names[0].endswith("s") else []
    return {
        Weight.TITLE: known_as(Key.TITLE, wording.whole),
        Weight.BARE_TITLE: known_as(Key.BARE_TITLE, wording.whole),
        Weight.OTHER_TITLE: known_as(Key.OTHER_TITLE, wording.whole),
        Weight.AUTHOR: known_as(Key.AUTHOR, *names),
        Weight.SHORT_NAME: _any_key(short_names),
        Weight.SURNAME: known_as(Key.SURNAME, *names),
        Weight.CONTRIBUTOR: known_as(Key.CONTRIBUTOR, *names),
        Weight.SERIES: series,
        Weight.FIRST_IN_SERIES: _all(series, known_as(Key.PLACE_IN_SERIES, f"{wording.gist}#1")),
    }


def _in_gist(wording: Wording) -> Signals:
    signals = {
        Weight.TITLE_GIST: _any_key([Key.TITLE_GIST.of(wording.gist), Key.OTHER_GIST.of(wording.gist)]),
        Weight.SERIES_GIST: known_as(Key.SERIES_GIST, wording.gist),
        Weight.FIRST_IN_SERIES_GIST: known_as(Key.PLACE_IN_SERIES, f"{wording.gist}#1"),
        Weight.SUBJECT: known_as(Key.SUBJECT, wording.gist),
        Weight.PUBLISHER: known_as(Key.PUBLISHER, wording.gist),
    }
    if place := wording.place_in_series:
        signals[Weight.PLACE_IN_SERIES] = known_as(Key.PLACE_IN_SERIES, place)
    return signals


def _partial(wording: Wording) -> Signals:
    significant, several = spaced(wording.significant), len(wording.words) > 1
    beginning = _either([_begins(Key.TITLE, wording.whole), _begins(Key.BARE_TITLE, wording.whole)])
    signals = {
        Weight.TITLE_START: _all(every_word("titled", spaced(wording.words[-1:])), beginning),
        Weight.TITLE_WORDS: every_word("titled", significant),
        Weight.SUBJECT_WORDS: every_word("subject", significant),
        Weight.HEADING_WORDS: every_word("heading", significant),
        Weight.TOPIC_WORDS: every_word("topic", significant),
        Weight.WORDS: anywhere(wording),
    }
    if len(wording.whole) >= _SHORTEST_BEGINNING and not wording.words[-1].isdecimal():
        signals[Weight.TITLE_CUT_SHORT if len(wording.significant) > 1 else Weight.WORD_CUT_SHORT] = beginning
    if several:
        signals[Weight.TITLE_PHRASE] = {"match_phrase": {"titled": spaced(wording.words)}}
        signals[Weight.PHRASE] = {"match_phrase": {"words": str(wording)}}
    else:
        signals[Weight.TITLE_PHRASE] = signals.pop(Weight.TITLE_WORDS)
        signals[Weight.PHRASE] = signals.pop(Weight.WORDS)
    return signals


def _in_two_parts(wording: Wording) -> Signals:
    """Make the signals for a query with a title, series or author at one end, and other words at the other."""
    ends, heading = wording.ends, every_word("heading", spaced(wording.significant))
    author = {"match": {"author": f"{wording.significant[0]} {wording.significant[-1]}"}}
    title, other_title = known_as(Key.TITLE_GIST, *ends), known_as(Key.OTHER_GIST, *ends)
    signals = {
        Weight.TITLE_AND_AUTHOR: _all(title, author, heading),
        Weight.OTHER_TITLE_AND_AUTHOR: _all(other_title, author, heading),
        Weight.TITLE_AND_MORE: _all(title, heading),
        Weight.SERIES_AND_MORE: _all(known_as(Key.SERIES_GIST, *ends), heading),
    }
    famous = {"range": {"popularity": {"gte": FAMOUS}}}
    signals[Weight.FAMOUS_PHRASE] = _all(famous, {"match_phrase": {"titled": spaced(wording.words)}})
    if names := wording.names_at_ends:
        signals[Weight.AUTHOR_AND_MORE] = _all(known_as(Key.AUTHOR, *names), anywhere(wording))
    return signals


def scored(weight: Weight, clause: Clause, *, words: int = 1, extra: float = 0, named: bool = False) -> Clause:
    """Make a clause score its weight. `named` has OpenSearch report its points for each hit."""
    name = {"_name": f"{weight.name} {extra}"} if named else {}
    constant: dict[str, Any] = {"filter": clause, "boost": weight.points + extra}
    if not weight.more:
        return {"constant_score": constant | name}
    if weight is Weight.TITLE_WORDS:
        factor = {"field": "title_length", "modifier": "reciprocal", "factor": 1 / (weight.more * words), "missing": 1}
    else:
        factor = {"field": "popularity", "factor": weight.more, "missing": 0}
    varying = {"field_value_factor": factor, "max_boost": weight.more, "boost_mode": "sum"}
    return {"function_score": {"query": {"constant_score": constant}, **varying, **name}}


def known_as(kind: Key, *texts: str) -> Clause:
    return _any_key([kind.of(text) for text in texts])


def every_word(field: str, text: str) -> Clause:
    return {"match": {field: {"query": text, "operator": "and"}}}


def anywhere(wording: Wording) -> Clause:
    return _either([every_word("words", text) for text in wording.spellings])


def _any_key(keys: list[str]) -> Clause:
    return {"term": {"known_as": keys[0]}} if len(keys) == 1 else {"terms": {"known_as": keys}}


def _begins(kind: Key, text: str) -> Clause:
    return {"prefix": {"known_as": kind.of(text)}}


def _all(*clauses: Clause) -> Clause:
    return {"bool": {"filter": clauses}}


def _either(clauses: list[Clause]) -> Clause:
    return clauses[0] if len(clauses) == 1 else {"bool": {"should": clauses}}
