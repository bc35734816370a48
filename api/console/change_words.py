"""The log of changes in the console's own words: labels for the names that are stored, and only what differs."""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

from api.console.acquisitions import borrowing, orders, requests
from api.console.fields import in_words
from api.console.items import STATUSES
from api.console.settings.policies import LABELS
from core.bibliographic.dates import write_date
from core.bibliographic.descriptions import plain_text
from core.bibliographic.languages import language_name
from core.holdings.branches.hours import WEEKDAYS
from core.libraries.staff.schemas import Change
from core.platform.days import SHORT, write_day

_LABELS = {
    **LABELS,
    "shelf_mark": "Call number",
    "restriction": "Loan restriction",
    "is_default": "Default library",
    "digital_only": "Reading apps show only what they can open",
    "keep_covers": "Keep copies of its covers",
    "keep_books": "Keep copies of its books",
    "inherits": "Within its parent",
    "sort_title": "Files under",
    "sort_name": "Files under",
    "display_name": "Name",
    "published": "First published",
    "issued": "This edition published",
    "duration": "Running time, in seconds",
    "lc": "Library of Congress number",
    "viaf": "VIAF number",
    "issn": "ISSN",
    "expires_on": "Expires",
    "expected_on": "Expected",
    "due_back_on": "The lender wants it by",
    "home_location": "Home branch",
    "cancel_reason": "Reason",
    "decline_reason": "Reason",
    "unit_price": "Price of one",
    "owned": "Licences",
    "files_by_catalogue_keys": "Files titles and authors by catalogue keys",
    "upload": "Import",
    "mode": "Kind",
}
_VALUES: dict[tuple[str, str], Mapping[Any, str]] = {
    ("copy", "status"): STATUSES,
    ("order", "status"): orders.STATUSES,
    ("inter-library loan", "status"): borrowing.STATUSES,
    ("request", "status"): {"pending": "Unanswered", "accepted": "Accepted", "declined": "Declined"},
    ("request", "decline_reason"): requests.REASONS,
    ("role", "role"): {"system": "System administrator"},
}
_CODED = ("restriction", "format", "features", "form", "role", "access", "mode", "state", "kind", "extension")
_NAMED_BY_CODE = ("setting", "wording of a notice", "job", "loan policy")
_MOMENT = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+[+-][\d:]+")


class Line(NamedTuple):
    """One thing that a change set, altered or took away. A private one has neither value."""

    label: str
    before: str | None
    after: str | None


def name_of(change: Change) -> str:
    """Give the name of what was changed."""
    if change.kind not in _NAMED_BY_CODE:
        return change.name
    if change.kind == "loan policy":
        return change.name.replace("_", " ")
    owner, colon, code = change.name.rpartition(": ")
    return owner + colon + in_words(code)


def lines_of(change: Change, moment: Callable[[datetime], str]) -> list[Line]:
    """List what differs. Of something added or removed, its name and its private fields are left out."""
    lines = []
    for fact in change.facts:
        if fact.private or (change.kind, fact.name) == ("library", "logo"):
            lines += [Line(_label(fact.name), None, None)] * (change.action == "changed")
        elif change.action == "changed" or change.name not in (fact.before, fact.after):
            before, after = (dict(_parts(change.kind, fact.name, each, moment)) for each in (fact.before, fact.after))
            lines += [Line(x, before.get(x), after.get(x)) for x in before | after if before.get(x) != after.get(x)]
    return lines


def _label(name: str) -> str:
    return _LABELS.get(name) or in_words(name)


def _parts(kind: str, name: str, value: Any, moment: Callable[[datetime], str]) -> Iterator[tuple[str, str]]:
    """Break a value into labelled parts that can be compared one by one."""
    if value in (None, "", [], {}):
        return
    if (kind, name) == ("branch", "hours"):
        yield from _hours(value)
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from _parts(kind, key, each, moment)
    else:
        values = value if isinstance(value, list) else [value]
        yield _label(name), ", ".join(_text(kind, name, each, moment) for each in values)


def _hours(hours: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for day in WEEKDAYS if hours.get("week") else ():
        yield day.capitalize(), ", ".join("–".join(period) for period in hours["week"][day]) or "closed"
    for each in hours.get("exceptions", ()):
        days = " to ".join(dict.fromkeys(map(_day, (each["start"], each["end"]))))
        yield f"{'Open' if each.get('is_open') else 'Closed'} {days}", each["title"]


def _text(kind: str, name: str, value: Any, moment: Callable[[datetime], str]) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict | list):
        inner = value.values() if isinstance(value, dict) else value
        return " ".join(_text(kind, name, each, moment) for each in inner if each is not None)
    if name == "position" and kind == "lane":
        return str(value + 1)
    if not isinstance(value, str):
        return str(value).removesuffix(".0")
    if kind == "book" and name in ("summary", "description"):
        return plain_text(value)
    if known := _VALUES.get((kind, name), {}).get(value):
        return known
    if name in _CODED:
        return in_words(value)
    if name.endswith("_on"):
        return _day(value)
    if kind == "book" and name in ("published", "issued", "language"):
        return language_name(value) if name == "language" else write_date(value)
    return moment(datetime.fromisoformat(value)) if name in ("ends", "resolved") and _MOMENT.fullmatch(value) else value


def _day(stored: str) -> str:
    return write_day(date.fromisoformat(stored), SHORT)
