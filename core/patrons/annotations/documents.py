"""The part of the Web Annotation model that reading apps use. It is read as plain JSON: no context is fetched."""

import hashlib
from dataclasses import dataclass
from typing import Any

import msgspec

from core.patrons.annotations.tables import Annotation
from core.platform.errors import InvalidInput, LimitExceeded

CONTEXT = "http://www.w3.org/ns/anno.jsonld"
IDLING = "http://librarysimplified.org/terms/annotation/idling"
_OA = "http://www.w3.org/ns/oa#"
_MOTIVATIONS = {IDLING: IDLING} | {
    prefix + name: _OA + name for name in ("bookmarking", "highlighting", "commenting") for prefix in ("", "oa:", _OA)
}
_LARGEST = 32 * 1024
_DEEPEST = 20


class BadAnnotation(InvalidInput):
    code = "invalid-annotation-format"
    title = "Invalid annotation"


class BadMotivation(BadAnnotation):
    code = "invalid-annotation-motivation"


class BadTarget(BadAnnotation):
    code = "invalid-annotation-target"


@dataclass(frozen=True, slots=True)
class AnnotationData:
    motivation: str
    source: str
    """The id of the book's entry."""
    target: dict[str, Any]
    body: Any

    @property
    def place(self) -> str:
        """The key that a new annotation replaces an old one by: one reading position a book, and one mark a spot."""
        spot = None if self.motivation == IDLING else self.target
        return hashlib.sha256(msgspec.json.encode([self.motivation, spot], order="sorted")).hexdigest()


def read_annotation(sent: bytes) -> AnnotationData:
    if len(sent) > _LARGEST:
        raise LimitExceeded(f"An annotation is at most {_LARGEST // 1024} kB.")
    try:
        document = msgspec.json.decode(sent)
    except (ValueError, RecursionError) as error:
        raise BadAnnotation("The annotation is not JSON.") from error
    if not isinstance(document, dict) or not _is_storable(document, _DEEPEST):
        raise BadAnnotation(f"An annotation is a JSON object, at most {_DEEPEST} deep, with no null character.")
    motivation = _MOTIVATIONS.get(str(document.get("motivation")))
    if motivation is None:
        raise BadMotivation("The motivation is a reading position, bookmarking, highlighting or commenting.")
    target = document.get("target")
    if not isinstance(target, dict) or not isinstance(target.get("source"), str):
        raise BadTarget("The target's source must be the id of a book.")
    return AnnotationData(motivation, target["source"], target, document.get("body"))


def write_annotation(annotation: Annotation, container: str) -> dict[str, Any]:
    return {
        "@context": CONTEXT,
        "id": f"{container}{annotation.id}",
        "type": "Annotation",
        "motivation": annotation.motivation,
        "target": annotation.target,
    } | ({} if annotation.body is None else {"body": annotation.body})


def write_container(annotations: list[Annotation], url: str, container: str) -> dict[str, Any]:
    items = [write_annotation(each, container) for each in annotations]
    return {
        "@context": [CONTEXT, "http://www.w3.org/ns/ldp.jsonld"],
        "id": url,
        "type": ["BasicContainer", "AnnotationCollection"],
        "total": len(items),
        "first": {"id": url, "type": "AnnotationPage", "items": items},
    }


def _is_storable(value: object, depth: int) -> bool:
    if isinstance(value, dict):
        value = [*value, *value.values()]
    if isinstance(value, list):
        return depth > 0 and all(_is_storable(each, depth - 1) for each in value)
    return not (isinstance(value, str) and "\0" in value)
