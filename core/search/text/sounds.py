"""How a word sounds, roughly, so that `nitche` meets `Nietzsche`. Stock OpenSearch has no phonetic filter."""

import re
from functools import lru_cache

_LETTER_GROUPS = {
    "t?z?sch|t?ch(?![rl])|sh|[sct]i(?=[ao])": "X",
    "ph": "f",
    "^[kgp]n|gn$": "n",
    "^wr": "r",
    "^ps": "s",
    "mb$": "m",
    "(?<=[aeiou])(?:gh|w)|(?<=.)h|(?<=..[^aeiouy])e$": "",
    "s?c(?=[eiy])|t?z": "s",
    "d?g(?=[eiy])": "j",
    "qu": "kv",
    "x": "ks",
}
_GROUPS = re.compile("|".join(f"({pattern})" for pattern in _LETTER_GROUPS))
_SOUNDS = ("", *_LETTER_GROUPS.values())
_LETTERS = str.maketrans("eiouycqw", "aaaaakkv")
_REPEATS = re.compile(r"(\D)(?=\1)")


@lru_cache(maxsize=32768)
def sound(word: str) -> str:
    """Return a phonetic key, in which every run of vowels is `a`, and letters that sound alike are one letter."""
    spoken = _GROUPS.sub(lambda found: _SOUNDS[found.lastindex or 0], word).translate(_LETTERS)
    return _REPEATS.sub("", spoken)


def skeleton(spoken: str) -> str:
    """Return the consonants of a phonetic key. A short word keeps its vowels, or it would match too many."""
    consonants = spoken.replace("a", "")
    return consonants if len(consonants) > 2 else spoken
