"""The fields of a form, with their labels, kinds and values, derived from a JSON Schema. No I/O."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal

from api.pages.stale import one_line

Kind = Literal[
    "text", "long", "number", "date", "email", "secret", "checkbox", "choice", "checkboxes", "lines", "hidden"
]
Schema = Mapping[str, Any]

_LONGEST_LINE = 2000
_YES_OR_NO = {"true": "Yes", "false": "No"}
_SPELLINGS = {"email": "e-mail", "oauth": "OAuth"} | {
    word.lower(): word for word in ("API", "CA", "DRM", "ID", "ILS", "ISBN", "PIN", "STARTTLS", "TLS", "URL")
}


@dataclass(frozen=True, slots=True)
class Hint:
    """Overrides what the model says about a field."""

    label: str | None = None
    help: str | None = None
    choices: Mapping[Any, str] | None = None
    """Labels by value."""
    kind: Kind | None = None
    blank: str = "—"
    """The label of the empty choice."""
    required: bool = False
    default: object = None


@dataclass(slots=True)
class FormField:
    name: str
    """A nested model's field is `book.title`."""
    label: str
    help: str
    kind: Kind
    choices: dict[str, str]
    blank: str
    required: bool
    nullable: bool
    default: Any
    texts: list[str] = field(default_factory=list)
    """Its content: one text, or one for each checked checkbox."""
    is_set: bool = False
    """Whether a secret is stored."""
    was_typed: bool = False
    """Whether a secret was sent. A rejected form does not send it back, and says so."""
    error: str | None = None

    @property
    def text(self) -> str:
        return self.texts[0] if self.texts else ""

    @property
    def is_pem(self) -> bool:
        """Whether it holds a certificate, whose line breaks a one-line input would drop."""
        return "certificate" in self.name

    def show(self, value: object) -> None:
        if self.kind == "secret":
            self.is_set = bool(value)
            return
        many = value if isinstance(value, list | tuple | set | frozenset) else [] if value is None else [value]
        texts = [_as_text(each) for each in many]
        self.texts = ["\n".join(texts)] if self.kind == "lines" else texts
        if self.kind == "checkbox" and self.text != "true":
            self.texts = []
        elif self.kind in ("text", "email") and not self.is_pem:
            self.texts = [one_line(text) for text in self.texts]

    def read(self, texts: Sequence[str]) -> object:
        """Keep what was typed, and return it for the model to validate. A blank gives None."""
        text = (texts[0] if texts else "").replace("\r\n", "\n")
        if self.kind == "secret":
            self.was_typed = bool(text)
            return text or None
        self.texts = list(texts)
        match self.kind:
            case "checkbox":
                return bool(text)
            case "checkboxes":
                return list(texts)
            case "lines":
                return [line.strip() for line in text.splitlines() if line.strip()]
        return text.strip() or None


def in_words(name: str) -> str:
    """Turn a name into a label: `help_email` becomes “Help e-mail”."""
    words = " ".join(_SPELLINGS.get(word, word) for word in re.split("[_-]" if name.islower() else "_", name))
    return words[:1].upper() + words[1:]


def fields_of(schema: Schema, hints: Mapping[str, Hint]) -> Iterator[FormField]:
    return _fields(schema, schema.get("$defs", {}), hints, "")


def _fields(schema: Schema, definitions: Schema, hints: Mapping[str, Hint], prefix: str) -> Iterator[FormField]:
    for key, own in schema.get("properties", {}).items():
        name, shape = prefix + key, _resolve(own, definitions)
        if "properties" in shape:
            yield from _fields(shape, definitions, hints, f"{name}.")
        elif "const" not in shape:
            yield _field(
                name, own, shape, definitions, hints.get(name, Hint()), required=key in schema.get("required", ())
            )


def _field(name: str, own: Schema, shape: Schema, definitions: Schema, hint: Hint, *, required: bool) -> FormField:
    key, nullable = name.rpartition(".")[2], {"type": "null"} in own.get("anyOf", ())
    values = _resolve(shape.get("items", shape), definitions).get("enum", ())
    choices = {str(value): in_words(str(value)) for value in values}
    if hint.choices is not None:
        choices = {_as_text(value): label for value, label in hint.choices.items()}
    elif shape.get("type") == "boolean" and nullable:
        choices = _YES_OR_NO
    title = own.get("title", "")
    label = hint.label or (in_words(key) if title in ("", key.replace("_", " ").title()) else title)
    described = re.sub(r"`(.+?)`", r"“\1”", own.get("description", "")) if hint.help is None else hint.help
    kind = hint.kind or _kind(key, shape, has_choices=bool(choices) or hint.choices is not None)
    default = own.get("default") if hint.default is None else hint.default
    return FormField(name, label, described, kind, choices, hint.blank, required or hint.required, nullable, default)


def _resolve(schema: Schema, definitions: Schema) -> Schema:
    """Follow the schema's `$ref`, and drop its “or null”."""
    first = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
    return dict(definitions[first["$ref"].rpartition("/")[2]] if "$ref" in first else first)


def _kind(key: str, shape: Schema, *, has_choices: bool) -> Kind:
    if shape.get("type") == "array":
        return "checkboxes" if has_choices else "lines"
    matches: dict[Kind, bool] = {
        "choice": has_choices,
        "secret": shape.get("format") == "password",
        "date": shape.get("format") == "date",
        "checkbox": shape.get("type") == "boolean",
        "number": shape.get("type") in ("integer", "number"),
        "email": key.endswith("email"),
        "long": shape.get("maxLength", 0) > _LONGEST_LINE,
    }
    return next((kind for kind, fits in matches.items() if fits), "text")


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value.value if isinstance(value, Enum) else value)
