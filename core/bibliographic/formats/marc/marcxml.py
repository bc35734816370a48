"""MARCXML, also inside the envelopes of OAI-PMH and SRU."""

import re
from collections.abc import Iterator

from lxml import etree

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.marc.outcomes import Parsed, outcomes
from core.bibliographic.formats.marc.record import BOOK_LEADER, Field, MarcRecord, indicators
from core.bibliographic.formats.records import Failed, Outcome, UnreadableFile
from core.bibliographic.formats.xml_stream import Broken, Element, local_name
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
        raise UnreadableFile(f"{file.name} is not MARCXML. Leave out --format to have it detected.")
    # OAI-PMH and SRU wrap each record in a `record` of their own.
    holding = "" if xml_stream.root_name(file.text_head) in ("collection", "record") else "datafield"
    parsed = (
        Failed(position, found.message) if isinstance(found, Broken) else Parsed(position, _parse(found), [])
        for position, found in enumerate(xml_stream.elements(file, ["record"], holding=holding), 1)
    )
    return outcomes(parsed, file)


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
    """Programs that indent XML wrap the text in line breaks, which would shift every position."""
    text = _text(element)
    opening, closing = text[: -len(text.lstrip()) or None], text[len(text.rstrip()) :]
    if "\n" in closing:
        text = text.rstrip() + closing.partition("\n")[0]
    return (text.lstrip() if "\n" in opening else text).replace("\xa0", " ")


def encode(record: MarcRecord) -> bytes:
    root = etree.Element("record")
    leader = record.leader
    etree.SubElement(root, "leader").text = storable(f"00000{leader[5:9]}a2200000{leader[17:20]}4500")
    for each in record.fields:
        if each.data is not None:
            etree.SubElement(root, "controlfield", {"tag": storable(each.tag)}).text = storable(each.data)
            continue
        attributes = {"tag": storable(each.tag), "ind1": each.indicators[0], "ind2": each.indicators[1]}
        element = etree.SubElement(root, "datafield", attributes)
        for code, value in each.subfields:
            etree.SubElement(element, "subfield", code=storable(code)).text = storable(value)
    return etree.tostring(root, encoding="utf-8") + b"\n"
