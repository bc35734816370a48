"""The boxes of a form, worked out from a JSON Schema: what each is called, shows and means. No I/O."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Literal

Kind = Literal["text", "long", "number", "date", "email", "secret", "tick", "choice", "ticks", "lines", "hidden"]
Schema = Mapping[str, Any]

_LONGEST_LINE = 2000
_YES_OR_NO = {"true": "Yes", "false": "No"}
_SPELLINGS = {"email": "e-mail", "url": "address", "oauth": "OAuth"} | {
    word.lower(): word for word in ("API", "CA", "DRM", "ID", "ILS", "ISBN", "PIN", "STARTTLS", "TLS")
}


@dataclass(frozen=True, slots=True)
class Hint:
    """What a page knows better than the model."""

    label: str | None = None
    help: str | None = None
    choices: Mapping[Any, str] | None = None
    """Labels by value."""
    kind: Kind | None = None
    blank: str = "—"
    """What choosing nothing is called."""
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
    """What is in it: one text, or one for each tick."""
    is_set: bool = False
    """Of a secret, that one is stored."""
    was_typed: bool = False
    """Of a secret, that one was sent. A rejected form does not send it back, and says so."""
    error: str | None = None
    mark: str = ""
    """Stands for the stored value. It is posted back, to tell whether the box was touched."""

    @property
    def text(self) -> str:
        return self.texts[0] if self.texts else ""

    @property
    def is_pem(self) -> bool:
        """A one-line box would drop its line breaks."""
        return "certificate" in self.name

    def show(self, value: object) -> None:
        if self.kind == "secret":
            self.is_set = bool(value)
            return
        many = value if isinstance(value, list | tuple | set | frozenset) else [] if value is None else [value]
        texts = [_as_text(each) for each in many]
        self.texts = ["\n".join(texts)] if self.kind == "lines" else texts
        if self.kind == "tick" and self.text != "true":
            self.texts = []
        self.mark = mark_of(self.texts)

    def read(self, texts: Sequence[str]) -> object:
        """What was typed, for the model to check. None for a blank."""
        text = (texts[0] if texts else "").replace("\r\n", "\n")
        if self.kind == "secret":
            self.was_typed = bool(text)
            return text or None
        self.texts = list(texts)
        match self.kind:
            case "tick":
                return bool(text)
            case "ticks":
                return list(texts)
            case "lines":
                return [line.strip() for line in text.splitlines() if line.strip()]
        return text.strip() or None


def mark_of(texts: Sequence[str]) -> str:
    said = sorted(filter(None, (text.replace("\r\n", "\n").strip() for text in texts)))
    return hashlib.blake2b(repr(said).encode(errors="replace"), digest_size=6).hexdigest()


def in_words(name: str) -> str:
    """`help_email` is “Help e-mail”."""
    words = " ".join(_SPELLINGS.get(word, word) for word in re.split("[_-]" if name.islower() else "_", name))
    return words[:1].upper() + words[1:]


def boxes_of(schema: Schema, hints: Mapping[str, Hint]) -> Iterator[FormField]:
    return _boxes(schema, schema.get("$defs", {}), hints, "")


def _boxes(schema: Schema, known: Schema, hints: Mapping[str, Hint], prefix: str) -> Iterator[FormField]:
    for key, own in schema.get("properties", {}).items():
        name, shape = prefix + key, _shape(own, known)
        if "properties" in shape:
            yield from _boxes(shape, known, hints, f"{name}.")
        elif "const" not in shape:
            yield _box(name, own, shape, known, hints.get(name, Hint()), required=key in schema.get("required", ()))


def _box(name: str, own: Schema, shape: Schema, known: Schema, hint: Hint, *, required: bool) -> FormField:
    key, nullable = name.rpartition(".")[2], {"type": "null"} in own.get("anyOf", ())
    values = _shape(shape.get("items", shape), known).get("enum", ())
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


def _shape(schema: Schema, known: Schema) -> Schema:
    """Without the reference, and without “or null”."""
    first = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
    return dict(known[first["$ref"].rpartition("/")[2]] if "$ref" in first else first)


def _kind(key: str, shape: Schema, *, has_choices: bool) -> Kind:
    if shape.get("type") == "array":
        return "ticks" if has_choices else "lines"
    signs: dict[Kind, bool] = {
        "choice": has_choices,
        "secret": shape.get("format") == "password",
        "date": shape.get("format") == "date",
        "tick": shape.get("type") == "boolean",
        "number": shape.get("type") in ("integer", "number"),
        "email": key.endswith("email"),
        "long": shape.get("maxLength", 0) > _LONGEST_LINE,
    }
    return next((kind for kind, fits in signs.items() if fits), "text")


def _as_text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value.value if isinstance(value, Enum) else value)
