"""Titles, authors and series that complete what has been typed so far."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from core.search.engine import Engine
from core.search.filters import Clause
from core.search.relevance.correction import correct
from core.search.text.forms import STOP_WORDS, hidden_words, plain, spaced, standard, without_article
from core.search.text.keys import Key, name_forms
from core.search.text.label import LABELS, Label, labels_in
from core.search.text.wording import Wording

_SHORTEST_TO_CORRECT = 5
_SPARES = 2
_OPENS, _IS_WHOLE, _HAS_MORE_WORKS, _GATHERS = 0.5, 0.3, 0.05, 0.01
"""Scores that are added to popularity, which runs from 0 to 1."""


class Suggestion(NamedTuple):
    kind: Literal["title", "author", "series"]
    text: str
    work: Label
    """The work of that title, or the best-known one of that author or series."""


class _Typing(NamedTuple):
    finished: list[str]
    begun: str
    whole: str

    def fit(self, text: str, written: list[str], more: list[str]) -> float | None:
        """Score how well a text completes what was typed, or return None if it does not."""
        whole, bare = "".join(written), "".join(without_article(written))
        if whole.startswith(self.whole) or bare.startswith(self.whole):
            return _OPENS + _IS_WHOLE * (self.whole in (whole, bare))
        words = {*written, *more, *standard(written), *hidden_words(text)}
        holds = words.issuperset(self.finished) and any(word.startswith(self.begun) for word in words)
        return 0 if holds or (not self.whole.isascii() and self.whole in whole) else None


async def suggest(engine: Engine, wording: Wording, visible: Clause, *, size: int) -> list[Suggestion]:
    found = await _completions(engine, wording, visible, size) if wording else []
    if found or sum(map(str.isalpha, wording.whole)) < _SHORTEST_TO_CORRECT:
        return found
    guess = await correct(engine, wording, visible)
    return await _completions(engine, Wording(guess.text), visible, size) if guess else []


async def _completions(engine: Engine, wording: Wording, visible: Clause, size: int) -> list[Suggestion]:
    finished = [word for word in standard(wording.typed[:-1]) if word not in STOP_WORDS]
    typing = _Typing(finished, wording.typed[-1], "".join(wording.typed))
    popular = {"field_value_factor": {"field": "popularity", "missing": 0}, "boost_mode": "sum"}
    for matching, favoured in _ways(wording, typing):
        query = {"filter": [visible, matching], "should": {"constant_score": {"filter": favoured, "boost": _OPENS}}}
        body = LABELS | {"query": {"function_score": {"query": {"bool": query}, **popular}}, "size": size + _SPARES}
        if labels := labels_in(await engine.search(body)):
            return _best(labels, typing)[:size]
    return []


def _ways(wording: Wording, typing: _Typing) -> Iterator[tuple[Clause, Clause]]:
    """Yield what must match and what is favoured, to be tried in turn. A prefix costs as much as all the rest."""
    opening = {"prefix": {"known_as": Key.TITLE.of(wording.whole)}}
    whole = {"terms": {"known_as": [kind.of(wording.whole) for kind in (Key.TITLE, Key.BARE_TITLE)]}}
    if len(wording.typed) > 1 and not typing.finished:
        # In `the st` the article says that a title is coming.
        yield opening, whole
    words = {"query": spaced([*typing.finished, typing.begun]), "operator": "and"}
    yield {"match_bool_prefix": {"heading": words}}, opening if typing.finished else whole


def _best(labels: list[Label], typing: _Typing) -> list[Suggestion]:
    scores: dict[tuple[str, str], float] = {}
    first: dict[tuple[str, str], Suggestion] = {}
    for label in labels:
        for suggestion, same, fit in _offered_by(label, typing):
            name = suggestion.kind, same
            first.setdefault(name, suggestion)
            again = _HAS_MORE_WORKS * (suggestion.kind != "title")
            scores[name] = scores[name] + again if name in scores else fit + label.popularity
    return [first[name] for name in sorted(scores, key=scores.__getitem__, reverse=True)]


def _offered_by(label: Label, typing: _Typing) -> Iterator[tuple[Suggestion, str, float]]:
    for name, sort_name in label.authors:
        forms = name_forms(name, sort_name)
        opens = any(form.startswith(typing.whole) for form in forms.whole)
        if (fit := _OPENS if opens else typing.fit(name, forms.words, forms.initials)) is not None:
            yield Suggestion("author", name, label), "".join(forms.words), fit + _GATHERS
    if label.series and (fit := typing.fit(label.series, written := plain(label.series), [])) is not None:
        yield Suggestion("series", label.series, label), "".join(without_article(written)), fit + _GATHERS
    # A title that does not hold the words itself is still offered, after those that do.
    fit = typing.fit(label.title, written := plain(label.title), [])
    yield Suggestion("title", label.title, label), "".join(written), -_OPENS if fit is None else fit
