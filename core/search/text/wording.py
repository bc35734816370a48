"""What a patron typed, in the forms that documents hold."""

from core.search.text.forms import GENERIC_WORDS, STOP_WORDS, gist, plain, significant, singular, standard
from core.search.text.spellings import AMERICAN, BRITISH

MOST_WORDS = 32
_LONGEST_WORD = 120
_FIRST_UNSPACED = "\u0e00"
"""From Thai onwards, every character may become a word of its own in the index."""


def _bounded(words: list[str]) -> list[str]:
    """Keep few enough words for OpenSearch's limit on clauses."""
    kept, room = [], MOST_WORDS
    for word in words:
        if room <= 0:
            break
        unspaced = max(word) >= _FIRST_UNSPACED
        kept.append(word[: room if unspaced else _LONGEST_WORD])
        room -= len(word) if unspaced else 1
    return kept


class Wording:
    def __init__(self, text: str) -> None:
        self.typed = _bounded(plain(text))
        self.words = standard(self.typed)
        self.significant = significant(self.words)
        self.whole = "".join(self.words)
        self.gist = gist(self.words)

    def __bool__(self) -> bool:
        return bool(self.typed)

    def __str__(self) -> str:
        return " ".join(self.typed)

    @property
    def breaks_off(self) -> bool:
        """`long walk to` is the beginning of a title, and not *The Long Walk*."""
        return len(self.words) > 1 and self.words[-1] in STOP_WORDS and self.words[-1] not in GENERIC_WORDS

    @property
    def spellings(self) -> list[str]:
        """The significant words as typed, and as they would be written on each side of the Atlantic."""
        typed = significant(self.typed)
        return list(dict.fromkeys(" ".join(table.get(w, w) for w in typed) for table in ({}, AMERICAN, BRITISH)))

    @property
    def names(self) -> list[str]:
        """The words as a person's name: `books by jane austen` and `jane austen's novels` both give `janeausten`."""
        name = "".join(word for word in self.typed if word not in GENERIC_WORDS)
        owner = singular(name) if self.typed[-1] in GENERIC_WORDS else name
        return [each for each in dict.fromkeys(("".join(self.typed), name, owner)) if each]

    @property
    def ends(self) -> list[str]:
        """The gist of each way to begin or end, one of which is the title when the rest is its author."""
        words = [singular(word) for word in self.significant]
        return list(dict.fromkeys("".join(end) for n in range(1, len(words)) for end in (words[:n], words[n:])))

    @property
    def place_in_series(self) -> str | None:
        """`second earthsea book` and `earthsea no. 2` both give `earthsea#2`."""
        at = max((n for n, word in enumerate(self.significant) if word.isdecimal()), default=None)
        if at is None or len(self.significant) == 1:
            return None
        before = self.significant[: at - 1] if self.significant[at - 1 : at] == ["no"] else self.significant[:at]
        return f"{gist(before + self.significant[at + 1 :])}#{self.significant[at]}"

    @property
    def names_at_ends(self) -> list[str]:
        """The runs of words at either end that could be a full name, with other words to spare."""
        words = significant(self.typed)
        return ["".join(end) for n in range(2, min(len(words), 5)) for end in (words[:n], words[-n:])]
