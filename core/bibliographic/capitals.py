"""The capitalising rule behind uniform titles and names, and Roman numerals."""

import re
from functools import lru_cache

_ROMAN = re.compile("(?=.)M{0,3}(?:CM|CD|D?C{0,3})(?:XC|XL|L?X{0,3})(?:IX|IV|V?I{0,3})", re.I | re.A)
_VALUES = {"i": 1, "v": 5, "x": 10, "l": 50, "c": 100, "d": 500, "m": 1000}
_SMALL_WORDS = frozenset({"a", "an", "of", "the", "is", "in", "to"})
_PUNCTUATED = re.compile(r"(\W*)(.*?)(\W*)")


def roman_value(word: str) -> int | None:
    if not _ROMAN.fullmatch(word):
        return None
    values = [_VALUES[letter] for letter in word.lower()]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))


@lru_cache(maxsize=16384)
def capitalize(word: str, *, opens_title: bool = False) -> str:
    match = _PUNCTUATED.fullmatch(word)
    if not match or sum(letter.isupper() for letter in word) >= 2:
        return word
    before, letters, after = match.groups()
    if _ROMAN.fullmatch(letters):
        return word.upper()
    if letters.lower() in _SMALL_WORDS and not opens_title and not is_initial(word):
        return word.lower()
    return before + letters.capitalize() + after


def is_initial(word: str) -> bool:
    return len(word) == 2 and word[0].isalpha() and word[1] == "."
