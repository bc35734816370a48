"""Values that are spans: `1900..1950`, `>=2015`, `1920s`, `<30d`, `2026-01-01..`."""

import calendar
import re
from collections.abc import Callable
from datetime import date

from core.query.fields import BadValue
from core.query.tree import Node, Not, Range, Recent

_COMPARISON = re.compile(r"(<=|>=|<|>)?(.*)", re.DOTALL)
_PERIOD = re.compile(r"([0-9]{1,5})([dwmy])", re.IGNORECASE)
_DAYS = {"d": 1, "w": 7, "m": 30, "y": 365}
_MOST_DAYS = 36_500
_EXAMPLES = {
    "published": "1923, 1920s, 1900..1950 or >=2015",
    "age": "8, 8..12 or <=6",
    "added": "<30d, >1y, 2026-05 or 2026-01-01..2026-03-31",
}


def read_range(field: str, typed: str) -> Node:
    try:
        return _read(field, typed)
    except (ValueError, OverflowError) as error:
        raise BadValue(f"“{typed}” is not a value of {field}; write it like {_EXAMPLES[field]}") from error


def write_range(node: Range) -> str:
    def end(value: int | None) -> str:
        if value is None:
            return ""
        return date.fromordinal(value).isoformat() if node.field == "added" else str(value)

    if node.low == node.high:
        return end(node.low)
    if node.low is None or node.high is None:
        return f"<={end(node.high)}" if node.low is None else f">={end(node.low)}"
    return f"{end(node.low)}..{end(node.high)}"


def _read(field: str, typed: str) -> Node:
    comparison, rest = _parts(_COMPARISON, typed)
    if field == "added" and (period := _PERIOD.fullmatch(rest)):
        recent = Recent(min(int(period[1]) * _DAYS[period[2].lower()], _MOST_DAYS))
        return Not(recent) if comparison in (">", ">=") else recent

    span = _SPANS[field]
    if comparison:
        first, last = span(rest)
        low, high = {"<": (None, first - 1), "<=": (None, last), ">": (last + 1, None), ">=": (first, None)}[comparison]
    elif ends := re.fullmatch(r"(.*)\.\.(.*)", rest) or (field != "added" and re.fullmatch(r"([0-9]+)-([0-9]+)", rest)):
        low, high = span(ends[1])[0] if ends[1] else None, span(ends[2])[1] if ends[2] else None
    else:
        low, high = span(rest)
    if (low is None and high is None) or (low is not None and high is not None and low > high):
        raise ValueError("the range is empty or runs backwards")
    found = Range(field, low, high)
    for end in write_range(found).lstrip("<>=").split(".."):
        span(end)  # `>9999` would end at a year that cannot be written.
    return found


def _parts(pattern: re.Pattern[str] | str, typed: str) -> tuple[str, ...]:
    if found := re.fullmatch(pattern, typed):
        return found.groups(default="")
    raise ValueError(typed)


def _years(typed: str) -> tuple[int, int]:
    year, decade = _parts(r"(-?[0-9]{1,4})((?<=0)s)?", typed)
    return int(year), int(year) + (9 if decade else 0)


def _ages(typed: str) -> tuple[int, int]:
    age = int(_parts(r"([0-9]{1,2})", typed)[0])
    return age, age


def _days(typed: str) -> tuple[int, int]:
    year, month, day = _parts(r"([0-9]{4})(?:-([0-9]{2})(?:-([0-9]{2}))?)?", typed)
    first = date(int(year), int(month or 1), int(day or 1))
    last_month = int(month or 12)
    last = date(first.year, last_month, int(day or calendar.monthrange(first.year, last_month)[1]))
    return first.toordinal(), last.toordinal()


_SPANS: dict[str, Callable[[str], tuple[int, int]]] = {"published": _years, "age": _ages, "added": _days}
