"""Titles: their parts, their uniform form, and where they file."""

import re

from core.bibliographic.capitals import capitalize, roman_value
from core.platform.text import bare_words, fold, words

_ARTICLES = {
    "afr": "die 'n",
    "cat": "el la els les l' un una",
    "dan": "den det de en et",
    "dut": "de het een 't",
    "eng": "the a an",
    "epo": "la",
    "fre": "le la les l' un une",
    "ger": "der die das den dem des ein eine einen einem einer eines",
    "glg": "o a os as un unha",
    "gre": "ο η το οι τα ένας μια ένα",
    "hun": "a az egy",
    "ita": "il lo la i gli le l' un uno una un'",
    "nob": "den det de en et ei",
    "nor": "den det de en et ei",
    "por": "o a os as um uma",
    "spa": "el la lo los las un una",
    "swe": "den det de en ett",
    "tgl": "ang",
    "wel": "y yr",
}


def _opening_article(articles: str) -> re.Pattern[str]:
    forms = (re.escape(a).replace("'", "['’]") + ("" if a.endswith("'") else "(?= )") for a in articles.split())
    return re.compile(rf"""["“‘'«¿¡\[(]*?({"|".join(forms)}) ?(?=\W*\w)""", re.I)


_OPENING_ARTICLE = {language: _opening_article(articles) for language, articles in _ARTICLES.items()}
_LETTER_A = re.compile("A (?:is for|to Z|B C)\\b", re.I)
_VOLUME = "volume|vol|part|pt|book|bk|tome|band|bd|teil|deel|tomo|chapter|number|no"
_VOLUME_WORDS = frozenset(_VOLUME.split("|"))
_ROMAN_VOLUME = re.compile(rf"\b({_VOLUME}) ([ivxlc]+)\b")
_IDLE_COMMA = re.compile(rf",(?= ?(?:{_VOLUME})\b)|(?<=\d),(?=\d{{3}}\b)", re.I)
_NUMBER = re.compile("0*([0-9]+)")
_SUBTITLE_MARK = re.compile(r"\s*[:;=]?\s*\$b\s*| : \$ |\s*[\r\n]\s*")
_OTHER_MARC_MARK = re.compile(r"\s*\$[anpv]\s+|\s*/?\s*\$c\s.*")
_SERIES = re.compile(
    r"(?P<title>.*\S)\s*\((?P<series>[^()#]*[^()#,\s])"
    r"(?:,?\s*#\s?|,\s*(?:book|vol\.?|volume|no\.)\s*)(?P<position>\d{1,6}(?:\.\d+)?)(?P<more>[^()]*)\)",
    re.I,
)


def sort_title(title: str, language: str | None) -> str:
    """Move the leading article: `The Hobbit` gives `Hobbit, The`. A title in no known language is taken for English."""
    opening = _OPENING_ARTICLE.get(language or "eng")
    match = opening and opening.match(title)
    if not match or _LETTER_A.match(title):
        return title
    return f"{title[: match.start(1)]}{title[match.end() :]}, {match[1]}"


def in_reading_order(title: str) -> str:
    """Turn `Glass Harbor, The` back into reading order. A closing `A` could be a letter or a level, and stays."""
    match = re.fullmatch(r"(.+), (The|THE|An)", title)
    return f"{match[2]} {match[1]}" if match else title


def filing_key(sort_text: str) -> str:
    """Return a key whose code-point order is filing order, for sort titles and sort names.

    Filing is word by word, and numbers go by value. What stands before a comma files ahead of longer
    entries, which keeps `Smith, Zoe` before `Smith Adams, Jo` and `Hobbit, The` before `Hobbit Lore`.
    """
    parts = [words(part) for part in (_IDLE_COMMA.sub("", sort_text) if "," in sort_text else sort_text).split(",")]
    key = "  ".join([" ".join(part) for part in parts if part])
    if not all(map(_VOLUME_WORDS.isdisjoint, parts)):
        key = _ROMAN_VOLUME.sub(_arabic, key)
    if not key.replace(" ", "").isalpha():
        key = _NUMBER.sub(lambda m: f"{len(m[1]):02}{m[1]}", key)
    return (key or fold(sort_text))[:500]


def _arabic(match: re.Match[str]) -> str:
    return f"{match[1]} {roman_value(match[2]) or match[2]}"


def uniform_title(title: str) -> str:
    return " ".join(capitalize(word, opens_title=n == 0) for n, word in enumerate(title.split()))


def title_catalogue_key(title: str) -> str:
    kept = bare_words(title)
    return " ".join(kept[1:] if len(kept) > 1 and kept[0] in ("a", "an", "the") else kept)


def split_subtitle(text: str) -> tuple[str, str | None]:
    """Split at a line break or a leftover MARC `$b`. A bare colon is no sure sign: *Star Trail: Dawn*."""
    if text.isprintable() and "$" not in text:
        return text, None
    text = "\n".join(filter(None, (" ".join(line.split()) for line in text.splitlines())))
    parts = [part for part in _SUBTITLE_MARK.split(_OTHER_MARC_MARK.sub(" ", text).strip()) if part]
    if len(parts) < 2:
        return "".join(parts), None
    subtitle = parts[1]
    for line in parts[2:]:
        subtitle += f"; {line}" if subtitle[-1].isalnum() and line[0].isupper() else f" {line}"
    return parts[0].rstrip(" :;,/="), subtitle


def split_series(text: str) -> tuple[str, str | None, float | None]:
    """Split `Name (Series, #2)` into title, series and position. A set such as `#1-3` has no position."""
    match = _SERIES.fullmatch(text) if text.endswith(")") and len(text) < 1000 else None
    if not match:
        return text, None, None
    if re.match(r"\s*[-–,&]\s*#?\d", match["more"]):
        return match["title"], match["series"].strip(), None
    return match["title"], match["series"].strip(), float(match["position"])
