"""Print copies, in the local fields where library systems export them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, Self

from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.formats.records import UnreadableFile
from core.bibliographic.values import ItemData

_BARCODE = re.compile(r"(?=.*\d)[\w.-]{3,}")
_PLACE = re.compile(r"([0-9]{3})([a-z0-9]+)")
_KOHA_STATES = {"0": "withdrawn", "1": "lost", "4": "damaged", "7": "reference"}
_SYMPHONY_STATES = {
    **dict.fromkeys(("LOST", "LOST-ASSUM", "LOST-CLAIM", "MISSING"), "lost"),
    **dict.fromkeys(("DISCARD", "WITHDRAWN"), "withdrawn"),
    **dict.fromkeys(("DAMAGED", "REPAIR", "MENDING"), "damaged"),
    "CHECKEDOUT": "on loan",
}
_STATES_IN_WORDS = {
    **dict.fromkeys(("ONLOAN", "OUT"), "on loan"),
    **dict.fromkeys(("NOTFORLOAN", "LIBRARYUSEONLY", "LIBUSEONLY"), "reference"),
    **dict.fromkeys(("INBINDING", "BINDERY"), "in_binding"),
    **dict.fromkeys(("DISCARDED", "DISCARDWEED"), "withdrawn"),
}
_SIERRA_STATES = {"m": "lost", "$": "lost", "n": "lost", "w": "withdrawn", "o": "reference"}


def items(record: MarcRecord, *, online: bool) -> list[ItemData]:
    """Read the copies from the first layout that has any. The others are left over from a record's earlier owners."""
    held = [item for each in record.all("852") if (item := _holding(each))]
    for tag, read in (("952", koha), ("999", _symphony), ("949", _local), ("945", _local), ("876", _holding)):
        if found := [item for each in record.all(tag) if (item := read(each))]:
            # A bare barcode stands where the record's only 852 says.
            return [replace(held[0], barcode=i.barcode) if len(held) == 1 and _is_bare(i) else i for i in found]
    return [item for item in held if item.barcode or not online]


class ItemMapping(NamedTuple):
    """Where an unusual export keeps its copies: one field for each, and a subfield for each fact."""

    tag: str
    codes: dict[str, str]

    @classmethod
    def of(cls, columns: Mapping[str, str]) -> Self | None:
        """Build a mapping from pairs such as `barcode` and `949i`."""
        if unknown := sorted(columns.keys() - set(ItemData.__slots__)):
            known = ", ".join(ItemData.__slots__)
            raise UnreadableFile(f"MARC has no column “{unknown[0][:80]}”. What can be mapped is a copy's {known}.")
        places = {name: _PLACE.fullmatch(re.sub(r"[\s$]", "", place.lower())) for name, place in columns.items()}
        tags = {place[1] if place else None for place in places.values()}
        if None in tags or len(tags) > 1:
            raise UnreadableFile(
                "A copy is mapped to the subfields of one field, as in barcode=949i and location=949l."
            )
        return cls(str(tags.pop()), {name: place[2] for name, place in places.items() if place}) if tags else None

    def items(self, record: MarcRecord) -> list[ItemData]:
        found = map(self._facts, record.all(self.tag))
        return [
            replace(ItemData(**facts), status=_status(facts.get("status"))) for facts in found if any(facts.values())
        ]

    def _facts(self, entry: Field) -> dict[str, str | None]:
        """Read a copy's subfields. One that was labelled twice has both barcodes, and the first is used."""
        return {
            name: (entry.first(codes) if name == "barcode" else entry.joined(codes)) or None
            for name, codes in self.codes.items()
        }


def _status(text: str | None) -> str | None:
    """Read a copy's status from a system's code or from staff's words, however they are spaced."""
    if not text:
        return None
    letters = re.sub(r"[\W_]", "", text.upper())
    known = _SYMPHONY_STATES.get(text.upper()) or _SYMPHONY_STATES.get(letters) or _STATES_IN_WORDS.get(letters)
    return known or _SIERRA_STATES.get(text) or text.lower()


def _is_bare(item: ItemData) -> bool:
    return item == ItemData(barcode=item.barcode)


def _barcode(entry: Field, code: str) -> str | None:
    return value if _BARCODE.fullmatch(value := entry.first(code)) else None


def koha(entry: Field) -> ItemData | None:
    # Elsewhere a 952 is a local note.
    if not entry.first("p") and not (entry.first("a") and entry.first("y")):
        return None
    states = (state for code, state in _KOHA_STATES.items() if entry.first(code) not in ("", "0"))
    return ItemData(
        barcode=entry.first("p") or None,
        location=entry.first("a") or entry.first("b") or None,
        current_location=entry.first("b") or None,
        internal_location=entry.first("c") or None,
        shelf_mark=entry.joined("oh") or None,
        item_type=entry.first("y") or None,
        status=next(states, "on loan" if entry.first("q") else None),
    )


def _symphony(entry: Field) -> ItemData | None:
    if not (barcode := _barcode(entry, "i")):
        return None
    shelf = entry.first("l")
    return ItemData(
        barcode=barcode,
        location=entry.first("m") or None,
        internal_location=None if shelf in _SYMPHONY_STATES else shelf or None,
        shelf_mark=entry.joined("av") or None,
        item_type=entry.first("t") or None,
        status=_SYMPHONY_STATES.get(entry.first("k")) or _SYMPHONY_STATES.get(shelf),
    )


def _local(entry: Field) -> ItemData | None:
    """Read a copy from a local field. The branch is Symphony's `$m` or Sierra's `$l`; the barcode `$b` or `$p`."""
    if barcode := _barcode(entry, "i"):
        if entry.first("m") and not entry.first("y").startswith(".i") and entry.tag == "949":
            return _symphony(entry)
        location, status = entry.first("l") or None, _SIERRA_STATES.get(entry.first("s"))
        return ItemData(barcode=barcode, location=location, shelf_mark=entry.joined("ab") or None, status=status)
    if re.fullmatch("[0-9]{8,}", barcode := entry.first("p") or entry.first("b")):
        location = entry.first("m") or entry.first("l") or None
        return ItemData(barcode=barcode, location=location, shelf_mark=entry.first("d") or None)
    return None


def _holding(entry: Field) -> ItemData | None:
    """Read a copy from the standard's own fields: 852 for a location, 876 for one copy."""
    barcode = entry.first("p") or None
    if entry.tag == "876":
        return ItemData(barcode=barcode) if barcode else None
    places = entry.values("b") or entry.values("a")[:1]
    shelf_mark = entry.joined("khij") or None
    if not (barcode or places or shelf_mark):
        return None
    room = entry.first("c") or next(iter(places[1:]), None)
    return ItemData(barcode=barcode, location=next(iter(places), None), internal_location=room, shelf_mark=shelf_mark)
