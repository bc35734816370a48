"""Telling from title, author and language whether two descriptions are of one book. No I/O."""

import hashlib
import re
from collections.abc import Iterable
from functools import lru_cache

import msgspec

from core.cataloguing.capitals import roman_value
from core.cataloguing.names import bare_name_words, is_placeholder
from core.cataloguing.terms import Medium
from core.cataloguing.text import key, spell_symbols

_NUMBER_WORDS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]
_COUNTED = (
    "volumes?|vols?|v|parts?|pt|book|bk|tome|tomo|band|bd|teil|deel|del|osa|parte|partie|livre|libro|"
    "level|grade|no|nr|number|issue|season|series|том|часть"
)
_COUNT = rf"[0-9]{{1,4}}|[ivxl]{{1,7}}|{'|'.join(_NUMBER_WORDS)}"
_VOLUME = re.compile(rf"\b(?:(?:{_COUNTED}) ({_COUNT})|(?:level|part|volume|book) ([b-h]|a$))\b(?: of (?:{_COUNT})\b)?")
_PARTS = re.compile(r"\s*(?:[:;()\[\]]|\s[—–-]{1,2}\s|,(?= or\b))\s*", re.IGNORECASE)
_ARTICLE = re.compile(r"(?:the|an?|le|la|les|el|los|las|il|der|die|das|het) (?=\S)")
_KINDS = "novel|novella|memoir|mystery|thriller|romance|story|tale|biography|autobiography|tragedy|comedy|poem"
# Parts of a title that say what kind of book it is or who prepared it, and so do not tell two books apart.
_GENERIC = re.compile(
    rf"(?:an? (?:\w+ ){{0,3}})?(?:{_KINDS})(?: in \w+ (?:volumes|parts|acts))?"
    r"|of [0-9]+|a novel .*|stories|poems|roman|romanzo|novela"
    r"|(?:or|ou|oder|o|eller|eli) .*|complete|(?:un)?abridged|annotated|illustrated|large (?:print|type)(?: \w+)?"
    r"|(?:\w+ ){0,4}(?:edition|ed|classics?|library)|(?:electronic resource|sound recording|text|microform|audio ?book)"
    r"|(?:\w+ ){0,3}(?:by|translated|edited|authoritative text)\b.*|with (?:\w+ ){0,3}(?:introd|illus|notes|pref)\w*.*"
    rf"|book (?:{_COUNT}) (?:of|in) the .*|.* (?:series|trilogy|saga) book (?:{_COUNT})"
)
_DERIVED = re.compile(r"\b(?:play|dramati\w+|screenplay|guide to the|study guide|sequel|workbook|companion|graphic)\b")
_SMALL_WORDS = frozenset(
    ("the", "a", "an", "and", "of", "in", "on", "to", "for", "with", "la", "le", "les", "de", "et", "el", "der", "und")
)
_BIRTH = re.compile(r"([0-9]{3,4})\D{0,6}-")
_NO_BOOKS = (Medium.MUSIC, Medium.VIDEO, Medium.IMAGE, Medium.COURSEWARE)


class Likeness(msgspec.Struct, frozen=True, order=True, array_like=True):
    """The folded facts that are compared. An empty one is not known."""

    title: str
    subtitle: str
    volume: str
    author: tuple[str, ...]
    born: int
    language: str
    category: str
    series: str
    position: float

    @property
    def match_key(self) -> int | None:
        """Equal for descriptions that may be one book. A title alone is never enough."""
        if not self.author:
            return None
        text = "|".join((self.title.replace(" ", ""), self.volume, self.author[-1], self.category))
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), signed=True)


def likeness(
    title: str,
    subtitle: str | None = None,
    *,
    author: str | None = None,
    dates: str | None = None,
    language: str | None = None,
    medium: Medium | None = None,
    series: str | None = None,
    position: float | None = None,
) -> Likeness:
    parts = _PARTS.split(spell_symbols(f"{title}: {subtitle or ''}"))
    main, *rest = [part for part in map(key, parts) if part] or [title]
    main = main.removesuffix(" a novel")
    rest = [part for part in rest if not _GENERIC.fullmatch(part)]
    volume = " ".join(_number(found[1] or found[2]) for part in (main, *rest) for found in _VOLUME.finditer(part))
    if volume:
        main, *rest = (" ".join(_VOLUME.sub("", part).split()) for part in (main, *rest))
    names = _author(author) if author else ()
    if len(names) > 1:
        # "Jane Austen's Emma", by Jane Austen.
        main = main.removeprefix(f"{' '.join(names)}s ")
    article = _ARTICLE.match(main)
    birth = _BIRTH.search(dates or "")
    return Likeness(
        title=main[article.end() :] if article else main,
        subtitle=" ".join(filter(None, rest)),
        volume=volume,
        author=names,
        born=int(birth[1]) if birth else 0,
        language=language or "",
        category=medium if medium in _NO_BOOKS else "",
        series=key(series) if series and position is not None else "",
        position=position or 0,
    )


@lru_cache(maxsize=16384)
def _author(name: str) -> tuple[str, ...]:
    return () if is_placeholder(name) else tuple(bare_name_words(name))


def _number(word: str) -> str:
    if word.isdecimal():
        return str(int(word))
    return str(_NUMBER_WORDS.index(word) + 1 if word in _NUMBER_WORDS else roman_value(word) or word)


def cluster(candidates: Iterable[Likeness]) -> list[list[Likeness]]:
    """Sort descriptions that share a match key into books. The result does not depend on their order."""
    # The fullest descriptions go first, so that a vague one cannot bridge two that disagree.
    ordered = sorted(
        set(candidates), key=lambda c: (not c.language, not c.born, c.language != "eng", not c.subtitle, c)
    )
    subtitles = sorted({c.subtitle for c in ordered if _describes(c.subtitle)})
    one_subtitle = all(other.startswith(subtitles[0]) for other in subtitles[1:])
    books: list[list[Likeness]] = []
    for candidate in ordered:
        for book in books:
            if all(_agree(candidate, other, one_subtitle) for other in book):
                book.append(candidate)
                break
        else:
            books.append([candidate])
    return books


def _agree(a: Likeness, b: Likeness, one_subtitle: bool) -> bool:
    if a.subtitle and b.subtitle:
        subtitles_agree = _same_subtitle(a.subtitle, b.subtitle)
    else:
        subtitles_agree = a.subtitle == b.subtitle or (one_subtitle and _describes(a.subtitle or b.subtitle))
    return (
        subtitles_agree
        and (a.language == b.language or not a.language or not b.language)
        and (a.series != b.series or a.position == b.position)
        and same_author(a, b)
    )


def _same_subtitle(one: str, other: str) -> bool:
    """One may run on past the other, unless it runs on into a number."""
    short, long = sorted((f"{_ARTICLE.sub('', one, 1)} ", f"{_ARTICLE.sub('', other, 1)} "), key=len)
    return short == long or (long.startswith(short) and _describes(one) and not re.search("[0-9]", long[len(short) :]))


def _describes(subtitle: str) -> bool:
    """`A History of Light` describes a book that others know by its title alone. `Dawn` names another book."""
    wordy = subtitle.startswith(("a ", "an ")) or subtitle.count(" ") >= 3
    return wordy and not re.search("[0-9]", subtitle) and not _DERIVED.search(subtitle)


def same_author(a: Likeness, b: Likeness) -> bool:
    if not a.author or a.author[-1:] != b.author[-1:] or (a.born and b.born and abs(a.born - b.born) > 2):
        return False
    forenames = zip(a.author[:-1], b.author[:-1], strict=False)
    return all(x == y or (min(len(x), len(y)) == 1 and x[0] == y[0]) for x, y in forenames)


def clearly_differ(a: Likeness, b: Likeness) -> bool:
    """So unlike that a shared number is a mistake, or the number of a set."""
    if a.volume and b.volume and a.volume != b.volume:
        return True
    one, other = a.title.replace(" ", ""), b.title.replace(" ", "")
    if one in other or other in one:
        return False
    if one.isascii() != other.isascii():
        # One may be the other in Latin letters, which cannot be checked.
        return False
    ours, theirs = (set(f"{c.title} {c.subtitle}".split()) - _SMALL_WORDS for c in (a, b))
    return 2 * len(ours & theirs) < min(len(ours), len(theirs))
