"""A work's fields as the rows of a form, each with what the sources say of it. No I/O."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

from markupsafe import Markup

from api.pages.sessions import Form
from api.pages.stale import Edits, mark_input, mark_of
from core.bibliographic.dates import write_date
from core.bibliographic.descriptions import plain_text
from core.bibliographic.languages import language_name
from core.bibliographic.roles import Role
from core.bibliographic.terms import Audience, Feature, Medium
from core.catalog.tables import STAFF
from core.editing.fields import ADDED_TO, RULINGS
from core.editing.report import BY_VOTE
from core.editing.schemas import WorkReport
from core.platform.errors import InvalidInput


@dataclass(frozen=True, slots=True)
class Spec:
    label: str
    kind: Literal["text", "whole", "number", "long", "lines", "choice", "checkboxes"] = "text"
    help: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)


_REVERTED = "what the sources say"
_FROM_VOCABULARY = "From the vocabulary, one on each line."
GROUPS = {
    "Title and people": {
        "title": Spec("Title"),
        "subtitle": Spec("Subtitle"),
        "contributors": Spec("Authors and others", "lines", "One on each line, as in “translator: Li Wen”."),
        "series": Spec("Series"),
        "series_position": Spec("Number in the series", "number"),
        "summary": Spec("Summary", "long"),
        "sort_title": Spec("Sort title"),
        "variant_titles": Spec("Other titles", "lines", "One on each line."),
    },
    "Classification": {
        "genres": Spec("Genres", "lines", "One on each line, the main one first."),
        "fiction": Spec("Fiction", "choice", choices={"": "Neither", "Fiction": "Fiction", "Nonfiction": "Nonfiction"}),
        "audience": Spec("Audience", "choice", choices={each.value: each.value for each in Audience}),
        "age": Spec("Readers’ age", help="Such as 8-12. Only books for the young show it."),
        "subjects": Spec("Our subjects", "lines", _FROM_VOCABULARY),
        "tags": Spec("Our tags", "lines", _FROM_VOCABULARY),
        "keywords": Spec("Our keywords", "lines", "Any words, one on each line."),
    },
    "Publication": {
        "language": Spec("Language"),
        "publisher": Spec("Publisher"),
        "imprint": Spec("Imprint"),
        "published": Spec("First published", help="Such as 1923, 1923-05-14 or 50 BC."),
        "issued": Spec("This edition published"),
        "medium": Spec("Medium", "choice", choices={"": "Not known"} | {each.value: each.value for each in Medium}),
        "pages": Spec("Pages", "whole"),
        "duration": Spec("Running time, in seconds", "number"),
        "features": Spec(
            "Features", "checkboxes", choices={f.value: f.replace("-", " ").capitalize() for f in Feature}
        ),
    },
}
SPECS = {name: spec for group in GROUPS.values() for name, spec in group.items()}


@dataclass(slots=True)
class Row:
    name: str
    spec: Spec
    was: str
    """What is stored. Only a row that differs from it is a correction."""
    text: str
    opinions: dict[str, list[str]]
    """Each value, and the sources that give it."""
    corrected: bool
    voted: bool
    was_alone: bool = False
    alone: bool = False
    """The sources' values are hidden, in a field where staff's otherwise stand beside them."""
    reverting: bool = False
    error: str | None = None

    @property
    def adds(self) -> bool:
        return self.name in ADDED_TO

    @property
    def marks(self) -> Markup:
        alone = mark_input(f"{self.name}:alone", mark_of(["on"] * self.was_alone)) if self.adds else Markup()
        return mark_input(self.name, mark_of([self.was])) + alone

    @property
    def changed(self) -> bool:
        return self.reverting or (self.text, self.alone) != (self.was, self.was_alone)

    @property
    def value(self) -> Any:
        if self.spec.kind in ("lines", "checkboxes"):
            return [line.strip() for line in self.text.splitlines() if line.strip()]
        if self.spec.kind in ("whole", "number"):
            with suppress(ValueError, OverflowError):
                if math.isfinite(number := int(self.text) if self.spec.kind == "whole" else float(self.text)):
                    return number
            raise InvalidInput("Give a number, in digits.")
        return self.text == "Fiction" if self.name == "fiction" else self.text

    def read(self, form: Form, edits: Edits) -> None:
        if f"{self.name}:mark" not in form:
            return
        chosen, _, value = form.get("use", "").partition(":")
        self.reverting = form.get("revert") == self.name
        typed = _REVERTED if self.reverting else value if chosen == self.name else "\n".join(form.getlist(self.name))
        [text] = edits.take(self.name, [self.was], [typed], self.spec.choices)
        self.text, self.error = self.was if self.reverting else _tidy(text), edits.clashes.get(self.name)
        if self.adds:
            self.alone = edits.ticked(f"{self.name}:alone", self.was_alone)


def rows_of(report: WorkReport, form: Form | None = None) -> dict[str, Row]:
    """Make the rows, with what the form has changed in them."""
    rows, edits = {name: _row(report, name) for name in SPECS}, Edits(form)
    if form is not None:
        for row in rows.values():
            row.read(form, edits)
    return rows


def _row(report: WorkReport, name: str) -> Row:
    shown = report.fields.get(name)
    ours = [record.says for record in report.records if record.source == STAFF]
    value, alone = shown.value if shown else None, False
    if name in ADDED_TO:
        value = list(dict.fromkeys(each for says in ours for each in says.get(name, ())))
        alone = any(name in says.get("cleared", ()) for says in ours)
    text, source = _as_text(name, value), shown.source if shown else ""
    return Row(name, SPECS[name], text, text, _opinions(report, name), STAFF in source, source == BY_VOTE, alone, alone)


def _opinions(report: WorkReport, name: str) -> dict[str, list[str]]:
    if name in RULINGS:
        said = [(vote.source, getattr(vote, "genre" if name == "genres" else name)) for vote in report.votes]
    else:
        said = [(record.source, record.says.get(name)) for record in report.records]
    opinions: dict[str, list[str]] = {}
    for source, value in said:
        text = _as_text(name, value)
        if text and source != STAFF and source not in opinions.setdefault(text, []):
            opinions[text].append(source)
    return opinions


def _as_text(name: str, value: Any) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "Fiction" if value else "Nonfiction"
        case float():
            return f"{value:.12g}"
        case str() if name in ("published", "issued") and len(value) == len("-0050") and value.startswith("-"):
            return write_date(value)
        case tuple():
            return "{}-{}".format(*value)
        case list() if name == "features":
            return "\n".join(each.value for each in Feature if each in value)
        case list():
            return "\n".join(
                each.removeprefix(f"{Role.AUTHOR}: ") if name == "contributors" else each for each in value
            )
    return _tidy(language_name(value) if name == "language" else plain_text(value) if name == "summary" else str(value))


def _tidy(text: str) -> str:
    return text.replace("\r\n", "\n").strip()
