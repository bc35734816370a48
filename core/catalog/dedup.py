"""Telling from title, author and language whether two descriptions are of one book. No I/O."""

import hashlib
import re
from collections.abc import Iterable
from functools import lru_cache

import msgspec

from core.bibliographic.capitals import roman_value
from core.bibliographic.names import bare_name_words, is_placeholder
from core.bibliographic.terms import Medium
from core.platform.text import key, spell_symbols

_NUMBER_WORDS = ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"]
_COUNTED = (
    "volumes?|vols?|v|parts?|pt|book|bk|tome|tomo|band|bd|teil|deel|del|osa|parte|partie|livre|libro|"
    "level|grade|no|nr|number|issue|season|series|том|часть"
)
_COUNT = rf"[0-9]{{1,4}}|[ivxl]{{1,7}}|{'|'.join(_NUMBER_WORDS)}"
_VOLUME = re.compile(
    rf"\b(?:(?:volumes|vols|parts) ((?:{_COUNT}) (?:to |and )?(?:{_COUNT}))|(?:{_COUNTED}) ({_COUNT})"
    rf"|(?:level|part|volume|book) ([b-h]|a$))\b(?: of (?:{_COUNT})\b)?"
)
_PARTS = re.compile(r"\s*(?:[:;()\[\]]|\s[—–-]{1,2}\s|,(?= or\b)|\s(?=or,))\s*", re.IGNORECASE)
_ARTICLE = re.compile(r"(?:the|an?|le|la|les|el|los|las|il|der|die|das|het) (?=\S)")
_KINDS = "novel|novella|memoir|mystery|thriller|romance|story|tale|biography|autobiography|tragedy|comedy|poem"
_PREPARED = (
    r"written|(?:re)?told|drawn|chosen|illus\w*|introd\w*|notes|preface|foreword|pictures|translation|"
    r"(?:arrang|collect|compil|select|revis|annotat|adapt|correct|prepar|narrat|transcrib|abridg|publish|relat|render)ed"
)
# These parts of a title do not tell two books apart.
_KIND_OF_BOOK = re.compile(
    rf"(?:an? (?:\w+ ){{0,3}})?(?:{_KINDS})(?: in \w+ (?:volumes|parts|acts)| by .*)?"
    r"|of [0-9]+|in \w+ volumes|a novel .*|stories|poems|roman|romanzo|novela"
    r"|complete|(?:un)?abridged|annotated|illustrated|large (?:print|type)(?: \w+)?"
    r"|(?:\w+ ){0,4}(?:edition|ed|classics?)|(?!the |a )(?:\w+ ){0,4}library"
    r"|electronic resource|sound recording|text|microform|audio ?book"
)
_OTHER_TITLE = re.compile(r"(?:or|ou|oder|eller|eli) .*")
_PREPARED_BY = re.compile(
    rf"(?:\w+ ){{0,2}}(?:{_PREPARED}) by .*|(?:\w+ ){{0,3}}(?:translated|edited|authoritative text)\b.*"
    r"|by the author of .*|with (?:\w+ ){0,3}(?:introd|illus|notes|pref)\w*.*"
)
_PLACE_IN_SERIES = re.compile(rf"book (?:{_COUNT}) (?:of|in) the .*|.* (?:series|trilogy|saga) book (?:{_COUNT})")
_O_MEANS_OR = ("spa", "ita", "cat", "tgl")
"""In Portuguese it is an article."""
_DERIVED = re.compile(
    r"\b(?:play|dramati\w+|screenplay|guide to the|study guide|sequel|workbook|companion|graphic"
    r"|(?:teacher|instructor|young reader)s? (?:\w+ )?ed(?:ition)?)\b"
)
_SET_IN_A_YEAR = re.compile(r"a (?:tale|story|narrative|chronicle|romance|novel) of 1[0-9]{3}")
_ANYONES_TITLE = re.compile(
    r"(?:(?:selected|collected|complete|new|best|early|later|last|short|poetical|major|and) )*"
    r"(?:(?:poems|poetry|verse|sonnets|works|writings|prose|essays|letters|stories|tales|plays|novels|fiction|"
    r"sermons|speeches|diaries|journals|memoirs|autobiography|and) )+"
)
_SMALL_WORDS = frozenset(
    ("the", "a", "an", "and", "of", "in", "on", "to", "for", "with", "la", "le", "les", "de", "et", "el", "der", "und")
)
_BIRTH = re.compile(r"([0-9]{3,4})\D{0,6}-")
_NO_BOOKS = (Medium.MUSIC, Medium.VIDEO, Medium.IMAGE, Medium.COURSEWARE)


class DedupKey(msgspec.Struct, frozen=True, order=True, array_like=True):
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
        """A hash that is equal for descriptions that may be one book. None without an author."""
        if not self.author:
            return None
        text = "|".join((self.title.replace(" ", ""), self.volume, self.author[-1], self.category))
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), signed=True)


read_dedup_key = msgspec.json.Decoder(DedupKey).decode


def make_dedup_key(
    title: str,
    subtitle: str | None = None,
    *,
    author: str | None = None,
    dates: str | None = None,
    language: str | None = None,
    medium: Medium | None = None,
    series: str | None = None,
    position: float | None = None,
) -> DedupKey:
    parts = _PARTS.split(spell_symbols(f"{title}: {subtitle or ''}"))
    main, *rest = [part for part in map(key, parts) if part] or [title]
    main = main.removesuffix(" a novel")
    names = _author(author) if author else ()
    rest = [part for part in rest if not _PLACE_IN_SERIES.fullmatch(part)]
    # Before the generic parts go, since a volume's number can end one: "or, The Laws of Life, Vol. 2".
    numbers = ("".join(found) for part in (main, *rest) for found in _VOLUME.findall(part))
    volume = " ".join(_number(word) for each in numbers for word in each.split() if word not in ("to", "and"))
    if volume:
        main, *rest = (" ".join(_VOLUME.sub("", part).split()) for part in (main, *rest))
    rest = [part for part in rest if part != main and not _is_generic(part, names, language)]
    if len(names) > 1:
        # "Jane Austen's Emma", by Jane Austen.
        main = main.removeprefix(f"{' '.join(names)}s ")
    article = _ARTICLE.match(main)
    birth = _BIRTH.search(dates or "")
    return DedupKey(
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


def _is_generic(part: str, author: tuple[str, ...], language: str | None) -> bool:
    if _OTHER_TITLE.fullmatch(part) or _PREPARED_BY.fullmatch(part):
        return True
    if _KIND_OF_BOOK.fullmatch(part):
        return not _DERIVED.search(part)
    if part.startswith("o "):
        return language in _O_MEANS_OR
    # "By Marta Quill", and not "By Any Means".
    return part.startswith("by ") and not set(author[-1:]).isdisjoint(part.split())


@lru_cache(maxsize=16384)
def _author(name: str) -> tuple[str, ...]:
    return () if is_placeholder(name) else tuple(bare_name_words(name))


def _number(word: str) -> str:
    if word.isdecimal():
        return str(int(word))
    return str(_NUMBER_WORDS.index(word) + 1 if word in _NUMBER_WORDS else roman_value(word) or word)


def cluster(candidates: Iterable[DedupKey]) -> list[list[DedupKey]]:
    """Sort descriptions that share a match key into books. The result does not depend on their order."""
    # The fullest descriptions go first, so that a vague one cannot bridge two that disagree.
    ordered = sorted(
        set(candidates), key=lambda c: (not c.language, not c.born, c.language != "eng", not c.subtitle, c)
    )
    subtitles = sorted({c.subtitle for c in ordered if _describes(c.subtitle)})
    one_subtitle = all(other.startswith(subtitles[0]) for other in subtitles[1:])
    books: list[list[DedupKey]] = []
    for candidate in ordered:
        for book in books:
            if all(_agree(candidate, other, one_subtitle) for other in book):
                book.append(candidate)
                break
        else:
            books.append([candidate])
    return books


def _agree(a: DedupKey, b: DedupKey, one_subtitle: bool) -> bool:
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
    """Whether two subtitles agree. One may be longer than the other, unless the rest holds a number."""
    short, long = sorted((f"{_ARTICLE.sub('', one, 1)} ", f"{_ARTICLE.sub('', other, 1)} "), key=len)
    return short == long or (long.startswith(short) and _describes(one) and not re.search("[0-9]", long[len(short) :]))


def _describes(subtitle: str) -> bool:
    """`A History of Light` describes a book that others know by its title alone. `Dawn` names another book."""
    wordy = subtitle.startswith(("a ", "an ")) or subtitle.count(" ") >= 3
    numbered = re.search("[0-9]", subtitle) and not _SET_IN_A_YEAR.fullmatch(subtitle)
    return wordy and not numbered and not _DERIVED.search(subtitle)


def same_author(a: DedupKey, b: DedupKey) -> bool:
    if not a.author or a.author[-1:] != b.author[-1:] or (a.born and b.born and abs(a.born - b.born) > 2):
        return False
    forenames = zip(a.author[:-1], b.author[:-1], strict=False)
    return all(x == y or (min(len(x), len(y)) == 1 and x[0] == y[0]) for x, y in forenames)


def clearly_differ(a: DedupKey, b: DedupKey) -> bool:
    """Whether two descriptions are so unlike that an identifier they share is a mistake, or belongs to a set."""
    if a.volume and b.volume and a.volume != b.volume:
        return True
    short, long = sorted((a.title, b.title), key=len)
    strangers = _are_strangers(a.author, b.author)
    if short.replace(" ", "") == long.replace(" ", ""):
        # A title of its own outweighs the names, one of which may be a pen name or an editor's.
        return strangers and bool(_ANYONES_TITLE.fullmatch(f"{long} "))
    if short.isascii() != long.isascii():
        # One may be the other in Latin letters, which cannot be checked.
        return strangers
    ours, theirs = (set(f"{c.title} {c.subtitle}".split()) - _SMALL_WORDS for c in (a, b))
    shared = len(ours & theirs)
    if strangers and shared < 2:
        return True
    return not _is_within(short, long) and 2 * shared < min(len(ours), len(theirs))


def _is_within(short: str, long: str) -> bool:
    """Whether `short` starts at a word of `long` or, in a script that may not part its words, occurs anywhere."""
    if not long.isascii():
        return short in long
    return f" {short}" in f" {long}" or long.replace(" ", "").startswith(short.replace(" ", ""))


def _are_strangers(one: tuple[str, ...], other: tuple[str, ...]) -> bool:
    """Whether two authors are clearly different. Only first letters count, since romanisations differ further on."""
    if not one or not other or one[-1].isascii() != other[-1].isascii():
        return False
    return not any(word[:3] == name[-1][:3] for name, words in ((one, other), (other, one)) for word in words)
