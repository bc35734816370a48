"""Names of people and bodies: reading them as catalogs and as title pages give them, and comparing them."""

import re
from dataclasses import dataclass
from functools import lru_cache

from core.bibliographic.capitals import capitalize, is_initial, roman_value
from core.bibliographic.name_words import (
    ABBREVIATIONS,
    BODIES,
    FIRST_OF_TWO_SURNAMES,
    HONORIFICS,
    PARTICLES,
    PLACEHOLDERS,
    RANKS,
    SUFFIXES,
)
from core.platform.text import bare_words, fold, key, words

_DATES = re.compile(
    r"(?:,\s*|\s+\()"
    r"((?:(?:active|approximately|approx\.|ca?\.|circa|fl\.?|b\.|d\.|born|died|jin shi|ju ren)\s*)*"
    r"[-–]?\s?(?!\d+(?:st|nd|rd|th) (?!cent))\d[^,()]*)\)?(?=,|\.?$)"
)
_FULLER_FORM = re.compile(r"\s*\(([^()]*)\)")
_ROLE_NOTE = re.compile(r"\s*[\[(][^\[\]()]*[\])]$")
_JOINER = re.compile(r",? (?:&|and|with) ")
_UNSPACED_SCRIPT = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")


@dataclass(frozen=True, slots=True)
class Name:
    display_name: str
    sort_name: str
    family_name: str | None = None
    dates: str | None = None
    fuller_form: str | None = None
    """`Herbert George Wells`, from `Wells, H. G. (Herbert George)`."""


def _bare(word: str) -> str:
    return fold(word).replace(".", "").strip(",")


def _is_suffix(text: str) -> bool:
    # `J.R.` and `M. D.` are initials far more often than they are Junior and a degree.
    return not re.fullmatch(r"[JS]\.? ?[RJD]\.?|R\.? ?[DN]\.?", text) and _bare(text) in SUFFIXES


def drop_closing_stop(text: str) -> str:
    """Remove a cataloger's closing punctuation, but not the full stop of an initial or abbreviation."""
    text = text.rstrip(" ,;:/=")
    if not text.endswith(".") or text.endswith(".."):
        return text
    last = re.split(r"[\s.\-]", text[:-1])[-1]
    initial = len(fold(last)) == 1 and last.isalpha() and not _UNSPACED_SCRIPT.match(last)
    return text if initial or _bare(last) in ABBREVIATIONS else text[:-1].rstrip(" ,")


def is_body(name: str) -> bool:
    first, comma, rest = name.partition(",")
    if comma and " " not in first.strip():
        # In `Press, Frank` the telltale word is a surname.
        return "&" in rest or not BODIES.isdisjoint(words(rest.partition(",")[0]))
    return " & " in first or not BODIES.isdisjoint(words(name))


@lru_cache(maxsize=16384)
def parse_name(text: str) -> Name:
    """Read a name whose order is not known: `Austen, Jane` and `Jane Austen` give the same."""
    name, dates = _take_dates(" ".join(text.split()))
    first, *rest = (part.strip() for part in name.split(","))
    if rest and not (" " in first and all(map(_is_suffix, filter(None, rest)))):
        return parse_catalog_name(text)
    if is_body(name) or is_placeholder(name) or _UNSPACED_SCRIPT.search(name):
        return Name(name, name, dates=dates)
    return _from_natural_order(name, dates)


@lru_cache(maxsize=16384)
def parse_catalog_name(text: str) -> Name:
    """Read a heading such as `Doyle, Arthur Conan, Sir, 1859-1930`. One with no comma stays as it is."""
    name, dates = _take_dates(" ".join(text.split()))
    if is_body(_FULLER_FORM.sub("", name)):
        return Name(name, name, dates=dates)
    name = drop_closing_stop(name) or name
    short = _FULLER_FORM.sub("", name)
    family, *rest = [part for part in map(str.strip, short.split(",")) if part] or [name]
    if not rest:
        return Name(name, name, dates=dates)
    display = _to_natural_order(family, rest)
    fuller = _FULLER_FORM.search(name)
    spells_out = fuller and fuller[1][:1] == rest[0][:1] and not any(map(str.isdigit, fuller[1]))
    fuller_form = _to_natural_order(family, [fuller[1]]) if fuller and spells_out else None
    return Name(display, ", ".join([family, *rest]), family, dates, fuller_form)


def _take_dates(text: str) -> tuple[str, str | None]:
    match = _DATES.search(text)
    if not match or not match.start():
        return text, None
    dates = match[1].strip().replace("–", "-")
    return text[: match.start()] + text[match.end() :], dates if dates.endswith(("C.", "D.")) else dates.rstrip(".")


def _to_natural_order(family: str, parts: list[str]) -> str:
    before, given, after = "", "", ""
    for position, part in enumerate(parts):
        opening, *more = re.sub(r"^\d+(?:st|nd|rd|th) ", "", part).split()
        if _bare(part) in HONORIFICS:
            before += f"{part} "
        elif _is_suffix(part) and (position or len(parts) > 1 or _bare(part) != "md"):
            after += f" {part}" if roman_value(part) else f", {part}"
        elif not given and _is_byname(part):
            after += f" {part}"
        elif _bare(opening) in RANKS and (position or "of" in more):
            # A rank stays in the sort name. Title pages leave it out, unless it tells who this is.
            if given and more == ["von"]:
                given += " von"
            elif more and (more[-1] in PARTICLES or more[-1] in ("of", "d'")):
                given = f"{given}, {part}" if given else part
            elif more and not given:
                after += f", {part}"
        elif not given:
            given = part
        else:
            after += f", {part}"
    if _UNSPACED_SCRIPT.match(family) and _UNSPACED_SCRIPT.match(given):
        return family + given
    # Peers are entered under their title, and often repeat it: `Byron, George Gordon Byron, Baron`.
    if len(parts) > 1 and given.endswith(f" {family}"):
        return before + given + after
    space = "" if not given or given.endswith(("'", "’", "-")) else " "
    return before + given + space + family + after


def _is_byname(part: str) -> bool:
    """Tell whether this is a byname, such as `of Hippo` or `the Elder`, which follows a forename with no surname."""
    return bool(re.match(r"(?:of|the) |(?:de|von|van|da|di) [A-ZÀ-Þ]|d'[A-ZÀ-Þ]", part))


def _from_natural_order(name: str, dates: str | None) -> Name:
    parts = _FULLER_FORM.sub("", name).replace(",", " ").split()
    suffixes: list[str] = []
    while len(parts) > 2 and _is_suffix(parts[-1]):
        suffixes.insert(0, parts.pop())
    honorifics: list[str] = []
    while len(parts) > 2 and _bare(parts[0]) in HONORIFICS:
        honorifics.append(parts.pop(0))
    # `Joan of Arc`, `Pliny the Elder`, `Henry VIII` and `Malcolm X` have no surname.
    if len(parts) < 2 or {"of", "the", "for", "and"} & {*parts} or _is_no_surname(parts[-1]):
        return Name(name, name, dates=dates)
    start = len(parts) - (2 if len(parts) > 2 and _bare(parts[-2]) in FIRST_OF_TWO_SURNAMES else 1)
    for position in range(start - 1, 0, -1):
        if _bare(parts[position]) not in PARTICLES:
            break
        if parts[position][0].isupper():
            start = position
    family = " ".join(parts[start:])
    sort_name = ", ".join(filter(None, [family, " ".join(parts[:start]), *honorifics, *suffixes]))
    return Name(name, sort_name, family, dates)


def _is_no_surname(word: str) -> bool:
    return is_initial(word) or word.isdigit() or (word.isupper() and roman_value(word) is not None)


def split_names(text: str) -> list[str]:
    """Split a credit into names: `Jane Austen & Mary Shelley` is two, `Austen, Jane` is one."""
    if ";" in text or "|" in text or "\n" in text:
        return [name for name in map(str.strip, re.split("[;|\n]", text)) if name]
    groups = _JOINER.split(" ".join(text.split()))
    whole_names = all(len(group.split()) > 1 for group in groups)
    if len(groups) > 1 and (not whole_names or any(is_body(group) for group in groups)):
        return [text.strip()]
    return [name for group in groups for name in _split_at_commas(group) if name]


def _split_at_commas(text: str) -> list[str]:
    """Split people at commas, but only where each part could be a whole name in natural order."""
    if "," not in text or _DATES.search(text):
        return [text]
    names = split_comma_list(text)
    bare = [_ROLE_NOTE.sub("", name).split() for name in names]
    whole = [len(n) > 1 and not is_initial(n[-1]) and n[-1] not in PARTICLES for n in bare if n]
    if len(names) > 2:
        titled = any(n and _bare(n[0]) in RANKS | HONORIFICS for n in bare[2:])
        return names if all(whole) or (sum(whole) >= 2 and not titled) else [text]
    # `Le Guin, Ursula Kroeber` and `Marcus Aurelius, Emperor of Rome` are one person each.
    one = any(n and _bare(n[0]) in PARTICLES | RANKS | {"of", "the"} for n in bare)
    return names if all(whole) and not one else [text]


def split_comma_list(text: str) -> list[str]:
    """Split names that are known to be in natural order at commas. `Jr.` and `Inc.` stay with their name."""
    names: list[str] = []
    for part in filter(None, map(str.strip, text.split(","))):
        if names and (_is_suffix(part) or _bare(part) in ("inc", "ltd", "llc")):
            names[-1] += f", {part}"
        else:
            names.append(part)
    return names


def _name_words(display_name: str) -> list[str]:
    """Return a name's folded words, with `CS` as two initials. In a name all in capitals only vowelless words split."""
    shouting = display_name.isupper()
    found: list[str] = []
    for word in display_name.replace(",", " ").split():
        initials = word.isupper() and word.isalpha() and len(word) <= 3 and word not in ("II", "III", "IV")
        if found and _is_suffix(word) and not initials:
            found.append(_bare(word))
        elif initials and not (shouting and (set(word) & set("AEIOUY") or word in ("JR", "SR", "DR", "MR"))):
            found.extend(fold(word))
        else:
            found.extend(words(word))
    return found


@lru_cache(maxsize=16384)
def name_key(display_name: str) -> str:
    """Return a key that is equal for names that differ in case, accents, punctuation or the spacing of initials."""
    return " ".join(_name_words(display_name)) or fold(display_name)


def bare_name_words(display_name: str) -> list[str]:
    """Return the folded words of a name without honorifics and suffixes, each initial a word."""
    found = name_key(display_name).split()
    while len(found) > 1 and found[0] in HONORIFICS:
        del found[0]
    while len(found) > 1 and found[-1] in SUFFIXES:
        del found[-1]
    return found


@lru_cache(maxsize=16384)
def is_placeholder(name: str) -> bool:
    """Tell whether a name is `Unknown`, `Various` or the like, which is no evidence that two books match."""
    return key(name) in PLACEHOLDERS


def uniform_name(name: str) -> str:
    return " ".join(capitalize(word) for word in name.split())


def name_catalogue_key(name: str) -> str:
    """Return the key that a card catalog files a name by: `Sir Arthur Conan Doyle` gives `conan doyle, arthur`."""
    kept = bare_words(name)
    parts = [word for word in kept if word not in HONORIFICS] or kept
    closing = name.split()[-1] if parts else ""
    # Only capitals make a numeral here: `Jet Li` keeps his surname.
    if len(parts) > 1 and closing.isupper() and roman_value(closing):
        parts.pop()
    return f"{' '.join(parts[1:])}, {parts[0]}" if len(parts) > 1 else "".join(parts)
