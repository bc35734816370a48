"""What a Patron Information Response says of a patron."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import cast

from core.integrations.sip2.frames import Frame
from core.patrons.patrons import PatronData
from core.platform.errors import InvalidInput
from core.platform.text import checked_email, clean

_LONGEST = 200
_FIELDS = {
    "authorization_identifier": "AA",
    "external_identifier": "XI",
    "name": "AE",
    "patron_type": "PC",
    "home_location": "AQ",
}
# By place in the patron status. The other flags do not stand in the way of borrowing.
_BLOCKS = {
    0: "no borrowing privileges",
    4: "card reported lost",
    5: "too many active loans",
    6: "too many items overdue",
    9: "too many items lost",
    10: "excessive fines",
    11: "excessive fees",
    12: "recall overdue",
    13: "too many items billed",
}


def is_accepted(reply: Frame) -> bool:
    """Tell whether card and PIN are valid. Any no outweighs a yes, since a name could be made to look like a field."""
    verdicts = [*reply.fields.get("BL", ["N"]), *reply.fields.get("CQ", [])]
    return all(each.strip().upper() == "Y" for each in verdicts)


def patron_in(reply: Frame, *, blocks: bool) -> PatronData:
    """Read the patron. What the ILS leaves out stays as it is, but a block is always restated, so that it can end."""
    said = PatronData(block_reason=_block(reply) if blocks else None)
    said |= cast(PatronData, {name: text for name, code in _FIELDS.items() if (text := _text(reply, code))})
    if expiry := _day(reply.first("PA")) or _day(reply.first("PX")):
        said["expires_on"] = expiry
    with suppress(InvalidInput):
        said["email"] = checked_email(re.split("[,;]", _text(reply, "BE"))[0])
    return said


def _text(reply: Frame, name: str) -> str:
    return (clean(reply.first(name)) or "")[:_LONGEST]


def _block(reply: Frame) -> str | None:
    for place, reason in _BLOCKS.items():
        if reply.fixed[place : place + 1] not in ("", " ", "N"):
            return reason
    limit = _amount(reply.first("CC"))
    return "excessive fines" if 0 < limit < _amount(reply.first("BV")) else None


def _amount(text: str) -> Decimal:
    # A comma is a decimal mark only before the last two digits.
    found = re.search(r"-?[0-9]+(?:\.[0-9]+)?", re.sub(r",(?=[0-9]{2}\Z)", ".", text).replace(",", ""))
    return Decimal(found[0] if found else 0)


def _day(text: str) -> date | None:
    with suppress(ValueError):
        if re.match("[0-9]{8}", text):
            return date.fromisoformat(text[:8])
    return None
