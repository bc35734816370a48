"""Correcting a query against the works that it resembles.

There is no dictionary: a correction is made of the words of a work that the reader may see, so it never leads to
nothing and never gives away a hidden one.
"""

from itertools import pairwise

from core.search.engine import Engine
from core.search.filters import Clause
from core.search.finder import SUMMARIES, summaries_of
from core.search.relevance.edit_distance import edit_distance
from core.search.relevance.guesses import Guess, best_guess, guess_from_text
from core.search.summary import WorkSummary
from core.search.text.fields import plain_text
from core.search.text.forms import GENERIC_WORDS, significant, spaced
from core.search.text.keys import name_forms
from core.search.text.label import LABELS, labels_in
from core.search.text.sounds import skeleton, sound
from core.search.text.wording import Wording
from core.search.weights import FAMOUS

_FEW, _MANY = 12, 40
_MOST_WORDS = 10
_CONVINCING_DISTANCE = 1


async def correct_quickly(engine: Engine, wording: Wording, visible: Clause) -> Guess | None:
    """Find a correction among the works that have some of the words, or words that sound like them."""
    return best_guess(wording, labels_in(await engine.search(_request(wording, visible, near=False))))


async def correct(engine: Engine, wording: Wording, visible: Clause) -> Guess | None:
    """Find a correction. Fuzzy matches are slow to look up, so they are tried only if `correct_quickly` fails."""
    guess = await correct_quickly(engine, wording, visible)
    if guess and guess.whole and guess.edit_distance <= max(_CONVINCING_DISTANCE, len(wording.whole) / 9):
        return guess
    wider = best_guess(wording, labels_in(await engine.search(_request(wording, visible, near=True))))
    guess = min(filter(None, (guess, wider)), default=None)
    if len(wording.typed) == 1 and not (guess and (guess.whole or guess.edit_distance < 1)):
        return await famous_namesake(engine, wording.typed[0], visible) or guess
    return guess


async def famous_namesake(engine: Engine, word: str, visible: Clause) -> Guess | None:
    """Find a famous author whose surname sounds like the word, as Shakespeare for `Shakespear`."""
    alike = [visible, {"term": {"sound": skeleton(sound(word))}}, {"range": {"popularity": {"gte": FAMOUS}}}]
    request = LABELS | {"query": {"bool": {"filter": alike}}, "size": _FEW, "sort": [{"popularity": "desc"}]}
    authors = (author for label in labels_in(await engine.search(request)) for author in label.authors[:1])
    surnames = dict.fromkeys(" ".join(name_forms(*author).surname) for author in authors)
    near = ((edit_distance(word, surname), surname) for surname in surnames)
    return min((Guess(count, surname, count, whole=True) for count, surname in near if count is not None), default=None)


async def correct_from_descriptions(engine: Engine, wording: Wording, visible: Clause) -> Guess | None:
    """Find a correction in subjects and summaries. It is the last resort, for a topic or character."""
    words = significant(wording.typed)
    if len(words) > _MOST_WORDS // 2:
        return None
    query = {"bool": {"filter": visible, "must": [_near("words", word, 1) for word in words]}}
    works = summaries_of(
        await engine.search(SUMMARIES | {"query": query, "size": _FEW // 2, "track_total_hits": False})
    )
    return min(filter(None, (guess_from_text(wording, _description(work)) for work in works)), default=None)


def _description(work: WorkSummary) -> str:
    names = (person.name for person in work.authors + work.contributors)
    return " ".join((work.title, *names, *work.subjects, work.publisher or "", plain_text(work.summary or "")))


def _request(wording: Wording, visible: Clause, *, near: bool) -> Clause:
    words = sorted(dict.fromkeys(significant(wording.typed)), key=len, reverse=True)[:_MOST_WORDS]
    sounds = [sound(word) for word in significant(wording.typed)]
    joined = [one + other for one, other in pairwise(wording.typed[:_MOST_WORDS])]
    all_sounds = {*map(skeleton, sounds), skeleton("".join(sounds)), skeleton(sound("".join(wording.typed)))}
    clauses: list[Clause] = [{"match": {"sound": {"query": " ".join(sorted(all_sounds)), "boost": 0.7}}}]
    if strays := [word for word in wording.typed if word in GENERIC_WORDS and word != "by"]:
        clauses.append({"match": {"heading": " ".join(strays)}})
    if near:
        # Few words say little, so then even the first letter may be wrong.
        clauses += [_near("heading", word, int(len(words) > 2)) for word in words]
        # `heading` favours short titles, and this field does not, so a long subtitle cannot hide a book.
        clauses.append({"match": {"titled": {"query": spaced(words), "boost": 0.5}}})
        clauses += [{"match": {"heading": spaced(joined)}}, *_beginnings(wording)]
        clauses.append(_near("sound", skeleton("".join(sounds)), 1, "AUTO:5,9"))
    else:
        clauses.append({"match": {"heading": spaced(words + joined)}})
    query = {"bool": {"filter": visible, "should": clauses, "minimum_should_match": 1}}
    popular = {"field_value_factor": {"field": "popularity", "modifier": "ln2p", "factor": 0.8, "missing": 0}}
    return LABELS | {"query": {"function_score": {"query": query, **popular}}, "size": _MANY if near else _FEW}


def _near(field: str, word: str, sure_letters: int, edits: str = "AUTO:4,6") -> Clause:
    if not word.isalpha():
        return {"match": {field: word}}
    return {"match": {field: {"query": word, "fuzziness": edits, "prefix_length": sure_letters, "max_expansions": 25}}}


def _beginnings(wording: Wording) -> list[Clause]:
    last = wording.typed[-1]
    if len(last) < 3 or not last.isalpha():
        return []
    heard = [{"prefix": {"sound": {"value": skeleton(sound(last)), "boost": 4}}}] if len(last) > 6 else []
    return [{"prefix": {"heading": {"value": last, "boost": 6}}}, *heard]
