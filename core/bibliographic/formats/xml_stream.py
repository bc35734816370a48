"""Reading untrusted XML with lxml, one record at a time, so that memory stays flat.

The parser never sees a DOCTYPE or a named entity, so it has nothing to fetch and nothing to expand.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from html import unescape
from html.entities import html5
from itertools import chain
from typing import Any, TypeAlias

from lxml import etree

from core.bibliographic.formats import decoding
from core.bibliographic.formats.input_file import CHUNK_BYTES, InputFile, size_of
from core.bibliographic.formats.records import UnreadableFile

Element: TypeAlias = etree._Element

_SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "no_network": True,
    "load_dtd": False,
    "remove_comments": True,
    "remove_pis": True,
}
_PROLOG = r"(?>(?:[\s\x00-\x1f\ufeff]++|<\?.*?\?>|<!--.*?-->|(?i:<!DOCTYPE)[^>\[]*+(?:\[.*?\]\s*)?>)*)"
_ROOT = re.compile(rf"(?P<prolog>{_PROLOG})<(?P<name>[^\W\d][\w.:-]*)[\s/>]", re.S)
_ENTITY_DECLARATION = re.compile(r"<!ENTITY\s+(\S+)")
_PREFIX = re.compile(r"<([\w.-]+:)")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CDATA = "<![CDATA["
_REFERENCE = re.compile(
    r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!(?:amp|lt|gt|quot|apos);)(?:#(\d{1,8});|#[xX]([0-9a-fA-F]{1,8});|(\w+;))?",
    re.S,
)
_DECLARATION = re.compile(r"<\?xml\s[^<>]*>")
_UNFINISHED = re.compile(r"(?:&[#\w]*|<[^<>]*|\]+)\Z")


@dataclass(frozen=True, slots=True)
class TooLarge:
    """Stands for an element that is over the limit for one record. The ones after it are still read."""

    name: str


def root_name(text_head: str) -> str | None:
    """Return the name of the root element without its prefix, or None if the text is not XML."""
    match = _ROOT.match(text_head)
    return match["name"].rpartition(":")[2] if match else None


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def parse_document(data: bytes) -> Element:
    """Parse a small document whole. The caller bounds its size."""
    parser = etree.XMLParser(recover=True, **_SAFE)
    try:
        root = etree.fromstring(_mend(_without_prolog(decoding.decode(data))), parser)
    except etree.XMLSyntaxError as error:
        raise _not_well_formed(parser.error_log) from error
    if parser.error_log.filter_from_fatals():
        raise _not_well_formed(parser.error_log)
    return _declare_prefixes(root) if parser.error_log else root


def elements(file: InputFile, names: Collection[str]) -> Iterator[Element | TooLarge]:
    """Yield the outermost elements with these local names, in any namespace, at any depth, the root included."""
    return elements_in(file.text_chunks(), names, file)


def elements_in(chunks: Iterator[str], names: Collection[str], file: InputFile) -> Iterator[Element | TooLarge]:
    """Do as `elements` does, for XML that is one part of the file."""
    head, limit = _without_prolog(next(chunks, "")), file.options.max_record_bytes
    # lxml leaves a prefix that nobody declared in the element's name.
    tags = [prefix + name for prefix in {"{*}", *_PREFIX.findall(head)} for name in names]
    parser = etree.XMLPullParser(("start", "end"), tag=["_", *tags], **_SAFE)
    # Under a root of our own, several documents may follow one another.
    parser.feed("<_ >")
    parser.feed(" ")
    _, root = next(parser.read_events())
    record: Element | None = None
    most = least = 0  # The bytes of the open record lie between these.
    for text in _mended(chain([head], chunks)):
        fault, size = _feed(parser, text), size_of(text)
        most += size
        for event, element in parser.read_events():
            if record is None and event == "start":
                record, most, least = element, size, -size
            elif element is record:
                if most > limit and (
                    least > limit or len(etree.tostring(record, encoding="utf-8", with_tail=False)) > limit
                ):
                    yield TooLarge(local_name(record))
                else:
                    yield _declare_prefixes(record) if parser.feed_error_log else record
                record, most, least = None, size, -size
        if fault:
            raise _not_well_formed(parser.feed_error_log) from fault
        least += size
        if least > max(limit, file.options.max_unpacked_bytes):
            raise UnreadableFile(f"{file.too_large} The rest of the file was not read.")
        _prune(root, keep=record if least <= limit else None)
    if _feed(parser, "</_>") or root not in (element for _, element in parser.read_events()):
        raise UnreadableFile("The file is cut short: it ends before its XML does.")


def _feed(parser: "etree.XMLPullParser[Any]", text: str) -> etree.XMLSyntaxError | None:
    """Return a fault in place of raising it, since the records in front of it are still wanted."""
    try:
        parser.feed(text)
    except etree.XMLSyntaxError as error:
        return error
    return None


def _prune(element: Element, keep: Element | None) -> None:
    """Free the elements that have ended, except those inside `keep`."""
    while element is not keep and len(element):
        del element[:-1]
        element = element[0]


def _without_prolog(text: str) -> str:
    """Cut what stands before the root element, keeping its line breaks so that errors name the right line."""
    root = _ROOT.match(text)
    declared = _ENTITY_DECLARATION.findall(root["prolog"] if root else text[:CHUNK_BYTES])
    # Some suppliers declare the HTML entities, which are known here anyway.
    if any(f"{name};" not in html5 for name in declared):
        raise UnreadableFile("The XML declares entities of its own, which are refused as unsafe.")
    if not root:
        raise UnreadableFile("The file is not XML: it does not open with an element.")
    return "\n" * root["prolog"].count("\n") + text[root.end("prolog") :]


def _declare_prefixes(record: Element) -> Element:
    """Make up a namespace for each prefix that nobody declared, as in text pasted from a word processor."""

    def declared(name: str) -> str:
        return re.sub(r"^(\w[\w.-]*):(?=[^\W\d][\w.-]*$)", r"{urn:undeclared:\1}", name)

    for element in record.iter(etree.Element):
        if (tag := declared(str(element.tag))) != element.tag:
            element.tag = tag
        element.attrib.update({new: value for name, value in element.items() if (new := declared(name)) != name})
    return record


def _not_well_formed(errors: Any) -> UnreadableFile:
    error = (errors.filter_from_fatals() or errors)[0]
    cause = re.sub(r" line \d+|, (?:try|use) XML_PARSE_HUGE.*", "", error.message).strip()
    return UnreadableFile(f"The XML is not well-formed on line {error.line}: {cause}.")


def _mended(chunks: Iterable[str]) -> Iterator[str]:
    """Mend a stream, in which a chunk may end inside a reference or a CDATA section."""
    held = inside = ""
    for chunk in chunks:
        text = inside + held + chunk
        unfinished = _UNFINISHED.search(text, max(len(text) - 200, len(inside)))
        text, held = (text[: unfinished.start()], unfinished[0]) if unfinished else (text, "")
        yield _mend(text)[len(inside) :]
        inside = _CDATA if text.rfind(_CDATA) > text.rfind("]]>") else ""
    yield held


def _mend(text: str) -> str:
    """Mend what suppliers' files commonly hold and XML forbids: control characters, HTML's entities, a bare `&`."""
    text = _CONTROL.sub(lambda match: " " if match[0].isspace() else "", _DECLARATION.sub("", text))
    return _REFERENCE.sub(_mend_reference, text) if "&" in text else text


def _mend_reference(match: re.Match[str]) -> str:
    decimal, hexadecimal, name = match.groups()
    if match[0].startswith("<"):
        return match[0]
    if decimal or hexadecimal:
        number = int(decimal) if decimal else int(hexadecimal, 16)
        if number > 0x10FFFF or _CONTROL.match(chr(number)):
            return " "
        # By these numbers, programs on Windows mean their own quotation marks and dashes, as HTML knows.
        characters = unescape(match[0]) if 0x80 <= number <= 0x9F else chr(number)
    elif name in html5:
        characters = html5[name]
    else:
        return f"&amp;{name or ''}"
    return "".join(f"&#{ord(character)};" for character in characters)
