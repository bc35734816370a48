"""SIP2 messages: a code of two digits, fields of fixed width, and then fields that are named by two letters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

_TRAILER = re.compile(r"(?:AY[0-9])?AZ[0-9A-Fa-f]{1,4}\Z|AY[0-9]\Z")
_NAME = re.compile("[A-Z]{2}")
# Servers get the widths wrong, so the named fields are looked for after the last fixed one that can hold letters.
_LETTERS_UNTIL = {"64": 35, "98": 30, "36": 19, "94": 1}


class BadFrame(ValueError):
    pass


@dataclass(frozen=True, slots=True)
class Frame:
    code: str
    fixed: str
    fields: dict[str, list[str]]

    def first(self, name: str) -> str:
        return self.fields.get(name, [""])[0].strip()


@dataclass(frozen=True, slots=True)
class Codec:
    encoding: str = "cp850"
    separator: str = "|"

    def can_carry(self, value: str) -> bool:
        """Tell whether a value is safe to send. SIP2 has no escapes, so a separator or line break would add fields."""
        fits = value.encode(self.encoding, "replace").decode(self.encoding) == value
        return fits and value.isprintable() and self.separator not in value

    def write(self, head: str, fields: Mapping[str, str | None], *, sequence: int | None, checksum: bool) -> bytes:
        """Encode a message. `head` is the code and the fixed fields. A field of None is left out."""
        given = {name: value for name, value in fields.items() if value is not None}
        if unfit := [name for name, value in given.items() if not self.can_carry(value)]:
            raise BadFrame(f"the field {unfit[0]} holds a character that SIP2 cannot carry")
        text = head + "".join(f"{name}{value}{self.separator}" for name, value in given.items())
        if not checksum:
            return f"{text}\r".encode(self.encoding)
        summed = (text + ("" if sequence is None else f"AY{sequence % 10}") + "AZ").encode(self.encoding)
        return summed + b"%04X\r" % (-sum(summed) & 0xFFFF)

    def read(self, line: bytes) -> Frame:
        """Decode a message. Its checksum is not checked, since some servers always send zeros."""
        text = _TRAILER.sub("", line.decode(self.encoding, "replace").strip("\r\n\0"))
        code, body = text[:2], text[2:].removesuffix(self.separator)
        if not re.fullmatch("[0-9]{2}", code):
            raise BadFrame("its answer is not SIP2")
        first = _NAME.search(body, _LETTERS_UNTIL.get(code, 0))
        if first is None:
            return Frame(code, body, {})
        fields: dict[str, list[str]] = {}
        # A value can hold the separator, so it counts only where a name follows.
        for field in re.split(f"{re.escape(self.separator)}(?=[A-Z][A-Z0-9])", body[first.start() :]):
            fields.setdefault(field[:2], []).append(field[2:])
        return Frame(code, body[: first.start()], fields)
