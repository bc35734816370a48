"""Dates as precise as the source gave them: `1923`, `1923-05` or `1923-05-14`."""

import re
from datetime import date
from functools import lru_cache

from core.platform.text import fold

_LAST_YEAR = 2100
_MONTH_NAMES = (
    "january jan janvier janv januar enero gennaio januari janeiro",
    "february feb fevrier fevr februar febrero febbraio februari fevereiro",
    "march mar mars marz marzo maart marco",
    "april apr avril avr abril aprile",
    "may mai mayo maggio mei maio",
    "june jun juin juni junio giugno junho",
    "july jul juillet juil juli julio luglio julho",
    "august aug aout agosto augustus",
    "september sep sept septembre septiembre settembre setembro",
    "october oct octobre oktober okt octubre ottobre outubro",
    "november nov novembre noviembre novembro",
    "december dec decembre dezember dez diciembre dicembre dezembro",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_YEAR_ALONE = re.compile(r"(-?\d{1,4})(?:[.,]0+)?", re.A)
_BCE = re.compile(r"(\d{1,4})\?? ?b\.? ?c\b\.?|(\d{1,4})\?? ?b\.?c\.?e\b", re.A)
_YEAR_FIRST = re.compile(r"(-?\d{4}) ?[-/.年] ?(\d\d?)(?: ?[-/.月] ?(\d\d?))?(?!\d)", re.A)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)?(?:t.*|\d{4}|\d{6}(?:\.\d)?)?", re.A)
_YEAR_LAST = re.compile(r"(?:(\d\d?) ?([-/.]) ?)?(\d\d?) ?[-/.] ?(\d{4})(?!\d)", re.A)
_YEAR = re.compile(r"(?<!\d)(?:1\d{3}|20\d\d)(?!\d)", re.A)
_DAY = re.compile(r"(?<![\d:+])(\d\d?)(?![\d:])", re.A)


@lru_cache(maxsize=8192)
def parse_date(text: str, *, day_first: bool | None = None) -> str | None:
    """Return a date in stored form, or None. Of `01/02/2024` only the year is kept, unless the order is given."""
    text = fold(text).strip().replace("−", "-")
    if match := _YEAR_ALONE.fullmatch(text):
        return _stored(int(match[1]))
    if match := _YEAR_FIRST.match(text) or _COMPACT.fullmatch(text):
        year, month, day = (int(part or 0) for part in match.groups())
        # Five or six digits that are no year and month are some other number.
        return None if text.isdigit() and (year < 1000 or month > 12) else _stored(year, month, day)
    if match := _YEAR_LAST.match(text):
        return _year_last(match, day_first)
    if match := _BCE.search(text):
        return _stored(-int(match[1] or match[2]))
    return _in_words(text)


def day_comes_first(text: str) -> bool | None:
    """Tell whether a date such as `31/01/2024` puts the day first. None means that it does not show."""
    match = _YEAR_LAST.match(text)
    if not match or not match[1]:
        return None
    if int(match[3]) > 12:
        return False
    # Those who write dates with full stops all put the day first.
    return True if int(match[1]) > 12 or match[2] == "." else None


def is_ambiguous(text: str) -> bool:
    """Tell whether day and month could be either way round."""
    match = _YEAR_LAST.match(text)
    return bool(match and match[1] and int(match[1]) != int(match[3]) and day_comes_first(text) is None)


def year_of(date: str) -> int:
    return int(date[:5] if date.startswith("-") else date[:4])


def write_year(year: int) -> str:
    """Write a year as people do: `1923`, `800` or `50 BC`."""
    return f"{-year} BC" if year < 0 else str(year)


def write_date(stored: str | None, *, year_only: bool = False) -> str:
    """Write a stored date as people do: `14 May 1923`, `May 1923` or `50 BC`."""
    if not stored:
        return ""
    parts = [] if year_only else stored.lstrip("-").split("-")[1:]
    named = [_MONTH_NAMES[int(parts[0]) - 1].split()[0].capitalize()] if parts else []
    return " ".join([*(str(int(day)) for day in parts[1:]), *named, write_year(year_of(stored))])


def write_lifespan(dates: str | None) -> str:
    """Write a person's years, as catalogs give them, so that `-1731` is not taken for a year before the common era."""
    text = re.sub(r"\bB\.?C\.?E\b\.?", "BC", dates or "")
    return f"died {text[1:]}" if text.startswith("-") else text


def _year_last(match: re.Match[str], day_first: bool | None) -> str | None:
    first, second, year = int(match[1] or 0), int(match[3]), int(match[4])
    if not first:
        return _stored(year, second)
    if not is_ambiguous(match[0]):
        day_first = day_comes_first(match[0]) is not False
    if day_first is None:
        return _stored(year)
    return _stored(year, second, first) if day_first else _stored(year, first, second)


def _in_words(text: str) -> str | None:
    year = _YEAR.search(text)
    if not year:
        return None
    month = next((_MONTHS[word] for word in re.findall("[a-z]+", text) if word in _MONTHS), 0)
    days = _DAY.findall(text)
    return _stored(int(year[0]), month, int(days[0]) if len(days) == 1 else 0)


def _stored(year: int, month: int = 0, day: int = 0) -> str | None:
    if year == 0 or year > _LAST_YEAR:
        return None
    # What Calibre and .NET write for "no date", give or take a time zone.
    if day and year in (1, 100, 101):
        return None
    stored = f"{year:05}" if year < 0 else f"{year:04}"
    if not 1 <= month <= 12:
        return stored
    try:
        date(abs(year), month, day)
    except ValueError:
        return f"{stored}-{month:02}"
    return f"{stored}-{month:02}-{day:02}"
