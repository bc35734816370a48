"""MARCXML, also inside the envelopes of OAI-PMH and SRU."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

import pymarc

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.marc.outcomes import Parsed, outcomes
from core.bibliographic.formats.marc.record import BOOK_LEADER, Field, MarcRecord, indicators
from core.bibliographic.formats.records import Failed, Outcome, WrongFormat
from core.bibliographic.formats.xml_stream import Element, TooLarge, local_name
from core.platform.text import storable

_NAMESPACE = "http://www.loc.gov/MARC21/slim"
OPENING = f'<?xml version="1.0" encoding="UTF-8"?>\n<collection xmlns="{_NAMESPACE}">\n'.encode()
CLOSING = b"</collection>\n"
_FIELD = re.compile(r"<(?:[\w.-]+:)?(?:datafield|controlfield)\s[^<>]*tag\s*=")


def recognizes(file: InputFile) -> bool:
    root = xml_stream.root_name(file.text_head)
    is_marc = root in ("collection", "record") and _NAMESPACE in file.text_head
    return is_marc or bool(root and root != "html" and _FIELD.search(file.text_head))


def read(file: InputFile) -> Iterator[Outcome]:
    if xml_stream.root_name(file.text_head) and not recognizes(file):
        raise WrongFormat(file.name, "MARCXML")
    parsed = (
        Failed(position, file.too_large) if isinstance(found, TooLarge) else Parsed(position, _parse(found), [])
        for position, found in enumerate(_records(file), 1)
    )
    return outcomes(parsed, file)


def _records(file: InputFile) -> Iterator[Element | TooLarge]:
    in_envelope = xml_stream.root_name(file.text_head) not in ("collection", "record")
    for found in xml_stream.elements(file, ["record"]):
        if isinstance(found, TooLarge) or not in_envelope:
            yield found
        else:
            # OAI-PMH and SRU wrap each record in a `record` of their own, which is empty for a deleted one.
            inner = found.findall(".//{*}record") or [found]
            yield from (each for each in inner if each.find(".//{*}datafield") is not None)


def _parse(record: Element) -> MarcRecord:
    leader, fields = BOOK_LEADER, []
    for child in record.iter("{*}leader", "{*}controlfield", "{*}datafield"):
        name, tag = local_name(child), child.get("tag", "").strip().zfill(3)
        if name == "leader":
            leader = _positional(child) if len(child.text or "") > 7 else leader
        elif name == "controlfield":
            fields.append(Field(tag, data=_positional(child)))
        else:
            subfields = [(code, _text(sub)) for sub in child if len(code := sub.get("code", "").strip()) == 1]
            fields.append(Field(tag, indicators(child.get("ind1"), child.get("ind2")), subfields))
    return MarcRecord(leader, fields)


def _text(element: Element) -> str:
    return storable("".join(element.itertext()) if len(element) else element.text or "")


def _positional(element: Element) -> str:
    """Return a fixed field's text without the line breaks of indented XML, which would shift every position."""
    text = _text(element)
    opening, closing = text[: -len(text.lstrip()) or None], text[len(text.rstrip()) :]
    if "\n" in closing:
        text = text.rstrip() + closing.partition("\n")[0]
    return (text.lstrip() if "\n" in opening else text).replace("\xa0", " ")


def encode(record: MarcRecord) -> bytes:
    node = pymarc.record_to_xml_node(record.to_pymarc())
    return ElementTree.tostring(node, encoding="unicode").replace("\r", "&#13;").encode() + b"\n"
