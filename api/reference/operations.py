"""The operations of an OpenAPI document, by subject."""

import json
import re
import shlex
from dataclasses import dataclass, field
from urllib.parse import urlencode

from api.reference.shapes import Field, Json, Word, example_of, field_of, kind_of, shapes_used

_JSON = "application/json"


@dataclass(frozen=True, slots=True)
class Operation:
    method: str
    path: str
    described: Json
    shapes: Json

    @property
    def anchor(self) -> str:
        return _slug(f"{self.method} {self.path.removeprefix('/api/v1')}")

    @property
    def is_for_staff(self) -> bool:
        return "security" in self.described

    @property
    def is_for_patrons(self) -> bool:
        return not self.is_for_staff and self.path.startswith("/api/v1/me/")

    @property
    def parameters(self) -> list[Field]:
        return [
            field_of(each["name"], each["schema"], required=each.get("required", False))
            for each in self.described.get("parameters", ())
        ]

    @property
    def body(self) -> list[Word]:
        return _content(self.described.get("requestBody", {}))

    @property
    def replies(self) -> dict[str, list[Word]]:
        """The successful replies, by status. Every refusal is a problem document."""
        return {status: _content(reply) for status, reply in self.described["responses"].items() if status < "4"}

    def curl(self, base: str) -> str:
        """Write an example curl command. What is in capitals is to be filled in."""
        needed = (each for each in self.described.get("parameters", ()) if each["in"] == "query" and each["required"])
        query = urlencode({each["name"]: example_of(each["schema"], self.shapes, each["name"]) for each in needed})
        path = re.sub(r"\{(\w+)\}", lambda found: found[1].upper(), self.path)
        words = ["curl", *([] if self.method == "GET" else ["-X", self.method])]
        words.append(shlex.quote(f"{base}{path}?{query}".removesuffix("?")))
        words += ['-H "Authorization: Bearer $TOKEN"'] * self.is_for_staff + ["-u CARD:PIN"] * self.is_for_patrons
        for media_type, content in list(self.described.get("requestBody", {}).get("content", {}).items())[:1]:
            sent = json.dumps(example_of(content["schema"], self.shapes)) if media_type == _JSON else "@FILE"
            words += ["\\\n  -H", shlex.quote(f"Content-Type: {media_type}"), "--data-binary", shlex.quote(sent)]
        return " ".join(words)


@dataclass(frozen=True, slots=True)
class Subject:
    name: str
    operations: list[Operation] = field(default_factory=list)

    @property
    def shapes(self) -> Json:
        known = self.operations[0].shapes
        return {name: known[name] for name in shapes_used([each.described for each in self.operations], known)}


def subjects_of(document: Json) -> dict[str, Subject]:
    """Group the operations by subject, keyed by the subject's name in URLs."""
    found: dict[str, Subject] = {}
    for path, methods in document["paths"].items():
        for method, described in methods.items():
            if path.startswith("/api/") and method != "head":
                name = described.get("tags", ["Other"])[0]
                operation = Operation(method.upper(), path, described, document["components"]["schemas"])
                found.setdefault(_slug(name), Subject(name)).operations.append(operation)
    return dict(sorted(found.items()))


def _content(message: Json) -> list[Word]:
    contents = message.get("content", {}).items()
    kinds = [kind_of(each.get("schema", {})) if media == _JSON else [Word(media)] for media, each in contents]
    return [word for kind in kinds for word in (Word("or"), *kind)][1:]


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", text.lower()))
