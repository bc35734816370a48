"""Writing records as CSV, JSON Lines, MARC or MARCXML, one at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import BinaryIO, Self

from core.bibliographic.formats import jsonl
from core.bibliographic.formats.jsonl import as_json
from core.bibliographic.formats.marc import binary, marcxml
from core.bibliographic.formats.marc.compose import compose
from core.bibliographic.formats.marc.provenance import marked
from core.bibliographic.formats.marc.record import MarcRecord
from core.bibliographic.formats.tables import plain
from core.bibliographic.normalize import normalize
from core.bibliographic.values import Metadata
from core.platform.errors import InvalidInput

__all__ = ["FORMATS", "OutputFormat", "Writer", "as_json", "write"]


@dataclass(frozen=True, slots=True)
class OutputFormat:
    media_type: str
    extension: str
    encode: Callable[[Metadata], bytes]
    opening: bytes = b""
    closing: bytes = b""


def _marc(record: Metadata) -> MarcRecord:
    return marked(compose(record), record.primary_identifier)


FORMATS = {
    "csv": OutputFormat("text/csv; charset=utf-8", "csv", plain.encode, plain.OPENING),
    "jsonl": OutputFormat("application/jsonl", "jsonl", jsonl.encode),
    "marc": OutputFormat("application/marc", "mrc", lambda record: binary.encode(_marc(record))),
    "marcxml": OutputFormat(
        "application/marcxml+xml",
        "xml",
        lambda record: marcxml.encode(_marc(record)),
        marcxml.OPENING,
        marcxml.CLOSING,
    ),
}


class Writer:
    """Takes records in batches. Call `close`, or use it in a `with`; neither closes `out`."""

    def __init__(self, format: str, out: BinaryIO) -> None:  # noqa: A002
        if format not in FORMATS:
            raise InvalidInput(f"“{format}” cannot be written. Choose from {', '.join(FORMATS)}.")
        self.count = 0
        self._format = FORMATS[format]
        self._out = out
        self._closed = False
        out.write(self._format.opening)

    def write(self, records: Iterable[Metadata]) -> None:
        for record in records:
            self._out.write(self._format.encode(normalize(record)[0]))
            self.count += 1

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._out.write(self._format.closing)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        # An export that broke off must not look complete.
        if error_type is None:
            self.close()


def write(records: Iterable[Metadata], format: str, out: BinaryIO) -> int:  # noqa: A002
    """Write all the records, and return how many there were."""
    with Writer(format, out) as writer:
        writer.write(records)
    return writer.count
