"""Reading a distributor's JSON, in which any field may be missing or of another kind."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

import msgspec

from core.bibliographic.formats.opds.links import Link
from core.bibliographic.formats.opds.publication import fields_of, links_in, text
from core.platform.errors import RemoteFailure

STATUS_TYPE = "application/vnd.readium.license.status.v1.0+json"
_LIVE, _ENDED = ("ready", "active"), ("revoked", "returned", "cancelled", "expired")
_LARGEST_COUNT = 2**31 - 1


class UnreadableReply(RemoteFailure):
    def __init__(self, what: str) -> None:
        super().__init__(f"The distributor's {what} cannot be read.")


def json_object(body: bytes) -> dict[str, object]:
    """Parse a JSON object, or return an empty one if the body is anything else."""
    with suppress(ValueError, RecursionError):
        return fields_of(msgspec.json.decode(body.removeprefix(b"\xef\xbb\xbf")))
    return {}


def count_in(value: object) -> int | None:
    """Read a count, where None means no limit. One that cannot be read raises, so as not to pass for unlimited."""
    if value in (None, ""):
        return None
    try:
        return max(0, int(min(float(text(value)), _LARGEST_COUNT)))
    except (ValueError, OverflowError):
        raise UnreadableReply("number") from None


def datetime_in(value: object) -> datetime | None:
    if value in (None, ""):
        return None
    try:
        moment = datetime.fromisoformat(text(value))
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        raise UnreadableReply("date") from None


@dataclass(frozen=True, slots=True)
class LoanStatus:
    """A License Status Document."""

    is_live: bool
    ends_at: datetime | None
    links: list[Link]

    @classmethod
    def read(cls, body: bytes, base: str = "") -> Self:
        document = json_object(body)
        status = text(document.get("status")).lower()
        if status not in (*_LIVE, *_ENDED):
            raise UnreadableReply("status document")
        ends_at = None
        # The loan stands all the same, and ends when it was asked to.
        with suppress(UnreadableReply):
            ends_at = datetime_in(fields_of(document.get("potential_rights")).get("end"))
        return cls(status in _LIVE, ends_at, links_in(document.get("links"), base))

    def href(self, rel: str, media_type: str | None = None) -> str | None:
        fitting = (each for each in self.links if each.rel == rel and media_type in (None, each.media_type))
        return next((each.href for each in fitting if each.href), None)
