"""What a misspelled query would have been, had it been meant for a given work. No I/O.

A query is compared whole with each thing that the work is called, which sees through words that are split or run
together, and then word by word, which sees through words that are missing, stray or out of order.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import OSA
from rapidfuzz.process import extract

from core.search.relevance.edit_distance import allowance, edit_distance
from core.search.text.forms import GENERIC_WORDS, STOP_WORDS, plain, significant, without_article
from core.search.text.keys import main_title, name_forms
from core.search.text.label import Label
from core.search.text.wording import Wording

# What each counts for, in edits.
_POPULARITY = -0.8
_LESSER_NAME = 0.3
_WRONG_STOP_WORD = 0.3
_MISSING_ARTICLE = 0.1
_UNFINISHED_WORD = 0.4
_PART_OF_ONE_NAME = 0.8
_PARTS_OF_SEVERAL = 1.4
_STRAY_WORD = 2.0

_WELL_KNOWN = 0.5
_LONG_WORD = 9
_SHORTEST_UNFINISHED_TYPO = 7
_Words = list[str]


class Guess(NamedTuple):
    doubt: float
    """The edit distance, plus every other penalty. The least doubtful guess wins."""
    text: str
    edit_distance: float
    whole: bool = False
    """Whether it is a whole title, name or series."""
    drops_words: bool = False


def best_guess(wording: Wording, labels: Iterable[Label]) -> Guess | None:
    typed = wording.typed
    run_together = "".join([word for word in typed if word not in GENERIC_WORDS] or typed)
    spellings = (("".join(typed), run_together), "".join(significant(typed)))
    best: Guess | None = None
    for label in labels:
        head_start = _POPULARITY * label.popularity
        if best and best.doubt <= head_start:
            continue
        names = _names_of(label)
        guesses = list(_as_a_whole(*spellings, names))
        if (not best or best.doubt > head_start + _PART_OF_ONE_NAME) and (by_word := _by_word(typed, names, label)):
            guesses.append(by_word)
        if guesses and (guess := min(guesses)) and (not best or guess.doubt + head_start < best.doubt):
            best = guess._replace(doubt=guess.doubt + head_start)
    return best


def guess_from_text(wording: Wording, text: str) -> Guess | None:
    """Correct words that are in no title or name against a text, such as a summary."""
    vocabulary = {word: [word] for word in plain(text)}
    nearest = [_nearest(word, vocabulary) for word in significant(wording.typed)]
    found = [each for each in nearest if each]
    count = sum(each[0] for each in found)
    if len(found) < len(nearest) or count > allowance("".join(wording.typed)):
        return None
    return Guess(count, " ".join(word for _, words in found for word in words), count)


class _Names(NamedTuple):
    titles: list[_Words]
    other_titles: list[_Words]
    people: list[_Words]
    short_names: list[_Words]
    series: list[_Words]


def _names_of(label: Label) -> _Names:
    title = plain(label.title)
    titles = [title, title + plain(label.subtitle)] if label.subtitle else [title]
    other_titles = [plain(each) for each in (main_title(label.title), *label.variant_titles) if each != label.title]
    people, short_names = [], []
    for person in label.authors + label.other_names[:2]:
        forms = name_forms(*person)
        given = [word for word in forms.words if word not in forms.surname]
        people += [forms.words, forms.surname + given]
        short_names += [forms.surname, given[:1] + forms.surname] if len(given) > 1 else [forms.surname]
    return _Names(titles, other_titles, people, short_names, [plain(label.series)] if label.series else [])


def _wholes(names: _Names) -> Iterator[tuple[_Words, float]]:
    yield from ((words, 0) for words in names.titles + names.people + names.series)
    yield from ((words, _LESSER_NAME) for words in names.other_titles + names.short_names)
    for title in names.titles[:1] + names.other_titles[:1] + names.series:
        for name in names.people[:1] + names.short_names[:1]:
            yield title + name, 0
            yield name + title, 0


def _as_a_whole(as_typed: tuple[str, str], without_stop_words: str, names: _Names) -> Iterator[Guess]:
    shortest, longest = 0.6 * len(without_stop_words), 1.4 * len(as_typed[0]) + 12
    for words, doubt in _wholes(names):
        whole = "".join(words)
        if not shortest <= len(whole) <= longest:
            continue
        bare = "".join(without_article(words))
        pairs = {
            (without_stop_words, "".join(significant(words))): _WRONG_STOP_WORD,
            (as_typed[1], bare): _WRONG_STOP_WORD,
            (as_typed[1], whole): _WRONG_STOP_WORD,
            (as_typed[0], bare): _MISSING_ARTICLE,
            (as_typed[0], whole): 0,
        }
        for pair, more in pairs.items():
            if (count := edit_distance(*pair)) is not None:
                yield Guess(count + doubt + more, " ".join(words), count, whole=True)


def _by_word(typed: _Words, names: _Names, label: Label) -> Guess | None:
    parts = names.titles[-1:] + names.other_titles + names.people[::2] + names.series
    vocabulary = {one + other: [one, other] for part in parts for one, other in pairwise(part)}
    vocabulary |= {word: [word] for part in parts for word in part}
    if label.series:
        vocabulary |= {word: [word] for word in typed if word.isdecimal() and len(word) <= 2}
    meant, strays, count = _align(typed, vocabulary)
    kept = {word for word in meant if word not in STOP_WORDS and not word.isdecimal()}
    length = sum(map(len, significant(typed)))
    if not kept or count > allowance("x" * (length - sum(map(len, strays)))) + _UNFINISHED_WORD:
        return None
    if not strays:
        # One short word with two typos in it is near to some word of some title.
        if length < _LONG_WORD and count > 1 + _UNFINISHED_WORD:
            return None
        doubt = _PART_OF_ONE_NAME if any(kept <= set(part) for part in parts) else _PARTS_OF_SEVERAL
        # Of two titles that hold the words, the shorter is more likely meant.
        return Guess(count + doubt + len(parts[0]) / 100, " ".join(meant), count)
    named = any(
        set(significant(words)) <= kept for words in names.titles + names.other_titles + names.people + names.series
    )
    enough = len(kept) > 2 or (named and (len(kept) > 1 or (label.popularity >= _WELL_KNOWN and count < 1)))
    if not enough or len(strays) > len(kept) or 2 * sum(map(len, strays)) > length + 2 or not "".join(strays).isalpha():
        return None
    doubt = count + _STRAY_WORD * len(strays) + (_LESSER_NAME if named else _PARTS_OF_SEVERAL)
    return Guess(doubt, " ".join(meant), count, drops_words=True)


def _align(typed: _Words, vocabulary: dict[str, _Words]) -> tuple[_Words, _Words, float]:
    """Return the work's words for those typed, the typed words that match none, and the edit distance."""
    meant: _Words = []
    strays: _Words = []
    count, at = 0.0, 0
    while at < len(typed):
        word, joined = typed[at], "".join(typed[at : at + 2])
        at += 1
        if word not in vocabulary and joined in vocabulary:
            meant += vocabulary[joined]
            at += 1
        elif word in STOP_WORDS or word.isdecimal():
            meant += [word] if word in vocabulary else []
            strays += [word] if word.isdecimal() and word not in vocabulary else []
        elif near := _nearest(word, vocabulary, may_be_unfinished=at == len(typed) or len(word) > 3):
            count += near[0]
            meant += near[1]
        elif len(word) <= 3 and len(typed) > 2:
            # A short word has too few letters to be recognised, and is most often a small one mistyped.
            count += 1
        else:
            strays.append(word)
    return meant, strays, count


def _nearest(
    word: str, vocabulary: dict[str, _Words], *, may_be_unfinished: bool = False
) -> tuple[float, _Words] | None:
    if word in vocabulary:
        return 0, vocabulary[word]
    near = extract(word, vocabulary.keys(), scorer=OSA.distance, score_cutoff=1 + len(word) // 3, limit=4)
    found = [(count, vocabulary[each]) for each, _, _ in near if (count := edit_distance(word, each)) is not None]
    if may_be_unfinished:
        longer = [each for each, words in vocabulary.items() if len(words) == 1 and len(each) > len(word)]
        begun = ((edit_distance(word, each[: len(word)]), [each]) for each in longer if each[0] == word[0])
        most = int(len(word) >= _SHORTEST_UNFINISHED_TYPO)
        found += [(count + _UNFINISHED_WORD, words) for count, words in begun if count is not None and count <= most]
    return min(found, default=None)
