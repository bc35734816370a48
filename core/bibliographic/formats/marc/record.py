"""A MARC record as it was sent, and its MARC-in-JSON form."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import msgspec
import pymarc

from core.platform.text import storable

BOOK_LEADER = "00000nam a22000007i 4500"
_MOST_SCRIPTS = 10


@dataclass(slots=True)
class Field:
    tag: str
    indicators: str = "  "
    subfields: list[tuple[str, str]] = field(default_factory=list)
    data: str | None = None
    """The value of a control field, which has neither indicators nor subfields."""

    @classmethod
    def of(cls, tag: str, indicators: str, *subfields: tuple[str, str | None]) -> Self:
        """Build a field from those of the subfields that have a value."""
        return cls(tag, indicators, [(code, value) for code, value in subfields if value])

    def values(self, codes: str) -> list[str]:
        """Return the values of all subfields with any of the codes, in their order."""
        return [text for code, value in self.subfields if code.lower() in codes and (text := value.strip())]

    def first(self, codes: str) -> str:
        return next(iter(self.values(codes)), "")

    def joined(self, codes: str) -> str:
        return " ".join(self.values(codes))


class MarcRecord:
    def __init__(self, leader: str, fields: Iterable[Field]) -> None:
        self.leader = leader.ljust(24)[:24]
        self.fields = tuple(fields)
        self._by_tag: dict[str, list[Field]] = {}
        for each in self.fields:
            self._by_tag.setdefault(each.tag, []).append(each)

    def all(self, *tags: str) -> list[Field]:
        """Return the fields with these tags, tag by tag."""
        return [each for tag in tags for each in self._by_tag.get(tag, ())]

    def first(self, tag: str, codes: str) -> str:
        return next((value for each in self.all(tag) if (value := each.first(codes))), "")

    def control(self, tag: str) -> str:
        return next((each.data for each in self.all(tag) if each.data), "")

    def fixed(self, start: int, end: int | None = None) -> str:
        """Return the text at these positions of field 008."""
        return self.control("008").ljust(40)[start : (end or start) + 1]

    def other_scripts(self, linked: Field) -> list[Field]:
        """Return the 880 fields that give a romanized field in its original script."""
        return self._by_link.get(f"{linked.tag}-{linked.first('6')[4:6]}", [])[:_MOST_SCRIPTS]

    @cached_property
    def _by_link(self) -> dict[str, list[Field]]:
        found: dict[str, list[Field]] = {}
        for each in self.all("880"):
            found.setdefault(each.first("6")[:6], []).append(each)
        return found

    def to_pymarc(self) -> pymarc.Record:
        """Return the record for pymarc to write, without the characters that XML or binary MARC cannot hold."""
        record = pymarc.Record(force_utf8=True)
        leader = re.sub("[^ -~]", "?", self.leader)
        record.leader = pymarc.Leader(f"00000{leader[5:9]}a2200000{leader[17:20]}4500")
        record.fields = [_as_pymarc(each) for each in self.fields]
        return record

    def to_json(self) -> bytes:
        return msgspec.json.encode({"leader": self.leader, "fields": [{f.tag: _as_json(f)} for f in self.fields]})

    @classmethod
    def from_json(cls, data: bytes) -> Self:
        record = msgspec.json.decode(data)
        return cls(record["leader"], (_from_json(*item) for each in record["fields"] for item in each.items()))


def _as_pymarc(each: Field) -> pymarc.Field:
    subfields = [pymarc.Subfield(storable(code[:1]), storable(value)) for code, value in each.subfields]
    written = pymarc.Field("999", pymarc.Indicators(*each.indicators), subfields)
    # pymarc takes only 001 to 009 for control fields, and some systems have others, such as FMT.
    written.tag = re.sub("[^!-~]", "?", each.tag)[:3].zfill(3)
    written.control_field, written.data = each.data is not None, storable(each.data or "")
    return written


def _as_json(each: Field) -> object:
    if each.data is not None:
        return each.data
    subfields = [{code: value} for code, value in each.subfields]
    return {"ind1": each.indicators[0], "ind2": each.indicators[1], "subfields": subfields}


def _from_json(tag: str, value: Any) -> Field:
    if isinstance(value, str):
        return Field(tag, data=value)
    subfields = [(code, str(text)) for subfield in value["subfields"] for code, text in subfield.items()]
    return Field(tag, indicators(value["ind1"], value["ind2"]), subfields)


def indicators(first: str | None, second: str | None) -> str:
    """Return exactly two indicator characters, with a blank for the marks that stand for one."""
    return "".join(i if i and len(i) == 1 and i.isascii() and i.isalnum() else " " for i in (first, second))
