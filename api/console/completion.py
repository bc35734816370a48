"""What can follow in a query that is being typed: a field, or one of its values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from core.bibliographic.languages import language_name
from core.bibliographic.terms import Audience, BookFormat, Feature, Medium
from core.catalog.classification.genres import GENRES
from core.discovery import headings
from core.discovery.view import View
from core.platform.text import key
from core.query.fields import COMMON_LANGUAGES, FIELDS, FILE_FORMATS
from core.query.tree import EVERYTHING, Sort
from core.search.headings import find_headings

VALUES: dict[str, Iterable[str]] = {
    "genre": GENRES,
    "language": [language_name(code) for code in COMMON_LANGUAGES],
    "audience": Audience,
    "fiction": ("yes", "no"),
    "medium": [medium.lower() for medium in Medium],
    "format": (*BookFormat, "print", *FILE_FORMATS),
    "feature": Feature,
    "available": ("now", "always"),
    "access": ("open", "loan", "digital"),
    "published": (">=2015", "1900..1950", "<1900"),
    "added": ("<7d", "<30d", "<365d"),
    "sort": Sort,
}

_MOST = 8
_LONGEST_CLAUSE = 300
_VALUE = re.compile(r'(?P<field>[a-zA-Z]+):(?:(?:"[^"]*"|[^\s,"()]+),)*(?P<typed>"[^"]*|[^\s,"()]*)$')
_WORD = re.compile(r"(?:^|[\s(])-?(?P<typed>[a-zA-Z]*)$")


@dataclass(frozen=True, slots=True)
class Completions:
    typed: str
    """The end of the text, which an option replaces."""
    options: list[str]


async def complete(view: View, text: str) -> Completions:
    """Suggest what can follow `text`, which is all that comes before the caret."""
    end, in_quotes = text[-_LONGEST_CLAUSE:], text.count('"') % 2 == 1
    if (found := _VALUE.search(end)) and in_quotes == found["typed"].startswith('"'):
        typed = found["typed"].removeprefix('"')
        values = _fitting(await _values(view, found["field"].lower(), typed), typed)
        return Completions(found["typed"], [_quoted(value) for value in values[:_MOST]])
    if not in_quotes and (found := _WORD.search(end)):
        return Completions(found["typed"], [f"{name}:" for name in FIELDS if name.startswith(found["typed"].lower())])
    return Completions("", [])


async def _values(view: View, field: str, typed: str) -> Iterable[str]:
    if field in headings.FIELDS.values():
        page = await find_headings(view.engine, field, EVERYTHING, view.scope, size=_MOST, start=typed)
        return [name for name, _ in page.works]
    return VALUES.get(field) or view.catalog.names.known.get(field, {}).values()


def _fitting(values: Iterable[str], typed: str) -> list[str]:
    """Keep the values with a word that starts with `typed`. Those that start with it come first."""
    wanted = key(typed)
    found = [str(value) for value in values if f" {wanted}" in f" {key(value)}"]
    return sorted(found, key=lambda value: not key(value).startswith(wanted))


def _quoted(value: str) -> str:
    return value if re.fullmatch(r"[\w<>=.-]+", value) else '"{}"'.format(re.sub(r'["\\]', "", value))
