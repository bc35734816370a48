"""JSON Lines: one record on each line, in the shape that `import --dry-run --json` prints."""

import base64
import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import msgspec

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import Failed, Outcome, Record
from core.bibliographic.values import Metadata

_IN_HAND = "content_base64"
_EXPORTED = "exported"
_MALFORMED = "JSON is malformed: "


def as_json(metadata: Metadata) -> dict[str, Any]:
    """Return every field of a record as JSON values. `identifiers` opens with the primary one."""
    record: dict[str, Any] = msgspec.to_builtins(metadata, builtin_types=[bytes], enc_hook=str)
    primary = record.pop("primary_identifier")
    record["identifiers"][:0] = [primary] if primary else []
    record["marc"] = msgspec.json.decode(metadata.marc) if metadata.marc else None
    for link in _links_in(record):
        if isinstance(link["content"], bytes):
            link[_IN_HAND], link["content"] = base64.b64encode(link["content"]).decode(), None
    return {"title": None} | record


def encode(metadata: Metadata) -> bytes:
    return msgspec.json.encode(as_json(metadata) | {_EXPORTED: True}) + b"\n"


def _links_in(record: dict[str, Any]) -> list[dict[str, Any]]:
    circulation = record.get("circulation") or {}
    offered = [offer["link"] for offer in circulation.get("formats", []) if offer.get("link")]
    return [*record.get("links", []), *circulation.get("links", []), *offered]


def recognizes(file: InputFile) -> bool:
    """Tell whether one of the first lines opens as ours do, or is a whole book with only other objects above it."""
    lines = re.split(r"[\r\n]+", file.text_head.lstrip(), maxsplit=5)[:5]
    if any(line.startswith('{"') and '"data_source":' in line for line in lines):
        return True
    objects = takewhile(lambda line: line.startswith("{") and line.rstrip().endswith("}"), lines)
    return any(map(_is_book, objects))


def _is_book(line: str) -> bool:
    try:
        names = msgspec.json.decode(line).keys()
    except (ValueError, RecursionError):
        return False
    # Many kinds of JSON have a title, so at least half of the fields must be ours.
    is_ours = 2 * len(names & Metadata.__slots__) >= len(names)
    return is_ours and "title" in names and not {"metadata", "authentication"} & names


def read(file: InputFile) -> Iterator[Outcome]:
    # Imported late, since it takes longer to load than all of the readers.
    from pydantic import TypeAdapter, ValidationError

    validate = TypeAdapter(Metadata).validate_python
    for number, line in enumerate(file.lines(), 1):
        if line is None:
            yield Failed(number, file.too_large)
        elif line.strip():
            try:
                fields = _fields(msgspec.json.decode(line), file)
                exported, book = fields.pop(_EXPORTED, False), validate(fields)
                own = book.primary_identifier or next(iter(book.identifiers), None)
                yield Record(number, book, warnings=_unknown_fields(fields), exported_as=own if exported else None)
            except (msgspec.DecodeError, RecursionError) as error:
                yield Failed(number, f"The line is not JSON: {str(error).removeprefix(_MALFORMED)}.")
            except ValidationError as error:
                fault = error.errors()[0]
                yield Failed(number, f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}.")
            except (TypeError, ValueError, AttributeError):
                yield Failed(number, "The line is not a record in the shape of Stacklane's JSON Lines export.")


def _fields(record: dict[str, Any], file: InputFile) -> dict[str, Any]:
    fields = {name: value for name, value in record.items() if value is not None}
    fields["data_source"] = file.source(fields.get("data_source"))
    fields["marc"] = msgspec.json.encode(fields["marc"]) if "marc" in fields else None
    fields |= {name: str(fields[name]) for name in ("issued", "published") if name in fields}
    for link in _links_in(fields):
        # A file from elsewhere must never be able to name a file on this machine.
        link["file"] = link["digest"] = None
        if _IN_HAND in link:
            link["content"] = base64.b64decode(link[_IN_HAND], validate=True)
    return fields


def _unknown_fields(fields: dict[str, Any]) -> list[str]:
    unknown = ", ".join(sorted(fields.keys() - Metadata.__slots__))
    return [f"These fields are not known and were left out: {unknown[:200]}."] if unknown else []
