"""The forms of a text's words. Documents and queries both pass through here, so they meet whatever was typed."""

import re
from itertools import pairwise

from core.platform.text import spell_symbols, words
from core.search.text.numbers import in_digits
from core.search.text.spellings import STANDARD

ARTICLES = frozenset(["the", "a", "an", "le", "la", "les", "el", "los", "las", "der", "die", "das", "il"])
_GENERIC = (
    "book books novel novels series trilogy saga author authors writer written by called titled named about edition "
    "vol volume part number please"
)
GENERIC_WORDS = frozenset(_GENERIC.split())
"""Words that say what kind of thing is wanted, and not which."""

STOP_WORDS = (
    (ARTICLES - {"die"})
    | GENERIC_WORDS
    | frozenset(["of", "and", "in", "on", "to", "for", "at", "with", "from", "or", "de", "du", "des", "et", "und"])
)
"""Patrons leave these out or get them wrong, so a search never depends on one."""

_ELIDED = re.compile(r"\b(?:[cdjlmnost]|qu|dell|dall|all|nell|sull|un)['’ʼ`´](\w{2,})|\bال(\w{2,})", re.I)
_HYPHENATED = re.compile(r"\b\w+(?:[-‐]\w+)+|\b(?:\w\.){2,}")
# Thai, Lao, Burmese and Khmer. OpenSearch itself pairs the characters of Chinese, Japanese and Korean.
_UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]{3,}")


def plain(text: str) -> list[str]:
    return words(spell_symbols(text))


def standard(typed: list[str]) -> list[str]:
    """Give each word its one standard spelling, and write numbers in digits."""
    return [STANDARD.get(word, word) for word in in_digits(typed)]


def significant(found: list[str]) -> list[str]:
    """Leave out the stop words, unless there are no others."""
    return [word for word in found if word not in STOP_WORDS] or found


def singular(word: str) -> str:
    return word[:-1] if len(word) > 3 and word[-1] == "s" else word


def gist(found: list[str]) -> str:
    """Reduce a title to its letters, without stop words, plurals and spaces."""
    return "".join(map(singular, significant(found)))


def without_article(found: list[str]) -> list[str]:
    return found[1:] if len(found) > 1 and found[0] in ARTICLES else found


def spaced(found: list[str]) -> str:
    """Join words for the index, cutting scripts that have no spaces into pairs of characters."""
    text = " ".join(found)
    return text if text.isascii() else _UNSPACED.sub(lambda run: " ".join(map("".join, pairwise(run[0]))), text)


def hidden_words(text: str) -> list[str]:
    """Return the words that punctuation hides: `étranger` in `L'Étranger`, `spiderman` in `Spider-Man`."""
    found = []
    if "-" in text or "‐" in text or text.count(".") > 1:
        found += ["".join(words(joined)) for joined in _HYPHENATED.findall(text)]
    if "'" in text or not text.isascii():
        found += [word for latin, arabic in _ELIDED.findall(text) for word in words(latin or arabic)]
    return found
