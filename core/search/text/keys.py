"""Keywords that each stand for a whole title, name or series. Spaces are out, so `spider man` is `spiderman`."""

import re
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from core.bibliographic.name_words import HONORIFICS, SUFFIXES
from core.search.text.forms import gist, plain, standard, without_article

LONGEST = 120
"""A longer title is known by its beginning."""

_TITLE_BREAK = re.compile(
    r"[:;(\[—]| [-–/] |--|, [Oo]r\b| [Oo]r,|(?<=[a-z]{4})[.?!] |,? (?:Vol|Volume|Part|Book)\b\.? [0-9IVX]"
)
_OTHER_TITLE = re.compile(r"[;,:] or\b| or,", re.I)


class Key(StrEnum):
    """The mark that opens a keyword."""

    TITLE = "T"
    BARE_TITLE = "B"
    """Without its article, or without what follows `; or,`."""
    OTHER_TITLE = "O"
    """What stands before a colon, or the title of another edition."""
    TITLE_GIST = "t"
    OTHER_GIST = "o"
    AUTHOR = "A"
    SHORT_NAME = "a"
    """Without middle names, or with initials."""
    SURNAME = "f"
    CONTRIBUTOR = "c"
    SERIES = "S"
    """Without its article."""
    SERIES_GIST = "s"
    PLACE_IN_SERIES = "n"
    SUBJECT = "j"
    PUBLISHER = "p"
    MAIN_GENRE = "g"

    def of(self, text: str) -> str:
        return self + text[:LONGEST]


class NameForms(NamedTuple):
    words: list[str]
    surname: list[str]
    whole: frozenset[str]
    short: frozenset[str]
    surnames: frozenset[str]
    initials: list[str]


def main_title(title: str) -> str:
    """Return the part of a title before its subtitle: `Walden` for `Walden: A Life in the Woods`."""
    found = _TITLE_BREAK.search(title, 1)
    return title[: found.start()] if found else title


def title_keys(title: str, found: list[str]) -> list[str]:
    """Return a title's keywords. `found` holds its words in their standard spelling."""
    keys = [Key.TITLE.of("".join(found)), Key.TITLE_GIST.of(gist(found))]
    if (bare := without_article(found)) is not found:
        keys.append(Key.BARE_TITLE.of("".join(bare)))
    elif title.startswith(("L'", "L’")):
        keys.append(Key.BARE_TITLE.of("".join(found)[1:]))
    if (main := main_title(title)) != title:
        is_whole = _OTHER_TITLE.match(title, len(main))
        keys += other_title_keys(standard(plain(main)), Key.BARE_TITLE if is_whole else Key.OTHER_TITLE)
    return keys


def other_title_keys(found: list[str], kind: Key = Key.OTHER_TITLE) -> list[str]:
    return [kind.of("".join(found)), kind.of("".join(without_article(found))), Key.OTHER_GIST.of(gist(found))]


@lru_cache(maxsize=8192)
def name_forms(name: str, sort_name: str) -> NameForms:
    written = plain(name)
    bare = list(written)
    while len(bare) > 1 and bare[0] in HONORIFICS:
        del bare[0]
    while len(bare) > 1 and bare[-1] in SUFFIXES:
        del bare[-1]
    family, comma, _ = sort_name.partition(",")
    surname = (plain(family) if comma else []) or bare[-1:]
    given = [word for word in bare if word not in surname]
    initials = [word[0] for word in given]
    last = "".join(surname)
    whole = {"".join(written), "".join(bare), "".join(plain(sort_name)), last + "".join(given)}
    forenames = {given[0], "".join(initials), given[0] + "".join(initials[1:])} if given else set()
    short = {form for first in forenames for form in (first + last, last + first)}
    # `Conan Doyle` and `Márquez` are surnames to a patron, wherever a cataloguer files them.
    surnames = {last, *("".join(bare[start:]) for start in range(max(1, len(bare) - 3), len(bare)))}
    run_together = [*initials, "".join(initials)] if len(initials) > 1 else []
    return NameForms(written, surname, frozenset(whole), frozenset(short - whole), frozenset(surnames), run_together)
