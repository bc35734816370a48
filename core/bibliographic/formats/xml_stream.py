"""Reading XML that nobody has vouched for, one record at a time.

Records are cut out of the text and parsed one by one, so memory stays flat and a broken record costs only
itself. The parser never sees a DOCTYPE, so it has nothing to fetch and nothing to expand.
"""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from html.entities import html5
from itertools import chain
from typing import TypeAlias

from lxml import etree

from core.bibliographic.formats import decoding
from core.bibliographic.formats.input_file import CHUNK_BYTES, InputFile, size_of
from core.bibliographic.formats.records import UnreadableFile

Element: TypeAlias = etree._Element

_TAG_END = r"""(?=[\s/>])(?>(?:"[^"<]*+"|'[^'<]*+'|[^<>])*)>"""
_PROLOG = r"(?>(?:[\s\x00-\x1f\ufeff]++|<\?.*?\?>|<!--.*?-->|(?i:<!DOCTYPE)[^>\[]*+(?:\[.*?\]\s*)?>)*)"
_ROOT = re.compile(rf"(?P<prolog>{_PROLOG})(?P<tag><(?P<name>[^\W\d][\w.:-]*){_TAG_END})", re.S)
_ENTITY_DECLARATION = re.compile(r"<!ENTITY\s+(\S+)")
_NAMESPACE = re.compile(r"""\s(xmlns(?::[\w.-]+)?|xml:base|xml:lang)\s*=\s*("[^"<]*"|'[^'<]*')""")
_PREFIX = re.compile(r"[<\s]((?!xml)[A-Za-z][\w.-]*):[A-Za-z][\w.-]*(?=[\s=/>])")
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_REFERENCE = re.compile(
    r"<!\[CDATA\[.*?(?:\]\]>|\Z)|&(?!(?:amp|lt|gt|quot|apos);)(?:#(\d{1,8});|#[xX]([0-9a-fA-F]{1,8});|(\w+;))?",
    re.S,
)


@dataclass(frozen=True, slots=True)
class Broken:
    """An element that cannot be parsed. The ones after it can."""

    name: str
    message: str


def root_name(text_head: str) -> str | None:
    """The name of the root element without its prefix, or None if the text is not XML."""
    match = _ROOT.match(text_head)
    return match["name"].rpartition(":")[2] if match else None


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def parse_document(data: bytes) -> Element:
    """A small document, whole. The caller bounds its size."""
    text = decoding.decode(data)
    return _parse_or_refuse(text[_find_root(text).start("tag") :])


def elements(file: InputFile, names: Collection[str], *, holding: str = "") -> Iterator[Element | Broken]:
    """The outermost elements with these local names, in any namespace, at any depth, the root included.

    Each has a parent that carries the namespaces, `xml:base` and `xml:lang` in force. One whose text does not
    contain `holding` is passed over: it is an envelope that shares the name of the records inside it.
    """
    return elements_in(file.text_chunks(), names, file, holding=holding)


def elements_in(
    chunks: Iterator[str], names: Collection[str], file: InputFile, *, holding: str = ""
) -> Iterator[Element | Broken]:
    """As `elements`, for XML that is one part of the file."""
    head = next(chunks, "")
    for piece in _cut(chain([head], chunks), _find_root(head), names, file.options.max_record_bytes):
        name = piece.name.rpartition(":")[2]
        text = "".join(piece.parts)
        if piece.size > file.options.max_record_bytes:
            yield Broken(name, file.too_large)
        elif holding not in text:
            continue
        elif not piece.closed:
            yield Broken(name, f"The <{piece.name}> that opens on line {piece.line} is never closed.")
        else:
            try:
                yield _parse(f"<_{piece.context}>{text}</_>")[0]
            except etree.XMLSyntaxError as error:
                yield Broken(name, _not_well_formed(error, piece.line))


def _find_root(text: str) -> re.Match[str]:
    root = _ROOT.match(text)
    declared = _ENTITY_DECLARATION.findall(root["prolog"] if root else text[:CHUNK_BYTES])
    # Some suppliers declare the HTML entities, which are known here anyway.
    if any(f"{name};" not in html5 for name in declared):
        raise UnreadableFile("The XML declares entities of its own, which are refused as unsafe.")
    if not root:
        raise UnreadableFile("The file is not XML: it does not open with an element.")
    return root


@dataclass(slots=True)
class _Piece:
    name: str
    line: int
    context: str
    parts: list[str] = field(default_factory=list)
    size: int = 0
    closed: bool = False


def _cut(chunks: Iterable[str], root: re.Match[str], names: Collection[str], limit: int) -> Iterator[_Piece]:
    wanted = rf"(?:[\w.-]+:)?(?:{'|'.join(map(re.escape, names))})"
    is_wanted = re.compile(wanted).fullmatch
    context: dict[str, str] = {}
    piece: _Piece | None = None
    line, ended = 1, root["tag"].endswith("/>")
    for text, name in _tokens(chunks, f"{wanted}|{re.escape(root['name'])}", limit):
        closes = bool(name) and text.startswith("</")
        ended = ended or (closes and name == root["name"])
        if name and not closes and is_wanted(name) and (piece is None or piece.name == name):
            if piece:
                yield piece
            piece = _Piece(name, line, "".join(f" {key}={value}" for key, value in context.items()))
        line += text.count("\n")
        if piece is None:
            if "xml" in text and len(context) < 100 and not text.startswith("<!"):
                context.update(_NAMESPACE.findall(text))
            continue
        piece.size += size_of(text)
        if piece.size <= limit:
            piece.parts.append(text)
        if name == piece.name and (closes or text.endswith("/>")):
            piece.closed = True
            yield piece
            piece = None
    if piece:
        yield piece
    if not ended:
        raise UnreadableFile(f"The file is cut short: it ends on line {line}, before </{root['name']}>.")


def _tokens(chunks: Iterable[str], names: str, limit: int) -> Iterator[tuple[str, str | None]]:
    """All of the text in order. A start or end tag with one of the names comes alone, with its name."""
    token = re.compile(
        rf"<(?:!--.*?(?:-->|(?P<comment>\Z))|!\[CDATA\[.*?(?:\]\]>|(?P<data>\Z))|/?(?P<name>{names}){_TAG_END})",
        re.S,
    )
    held = ""
    for chunk in chunks:
        text, done = held + chunk, 0
        last_tag = text.rfind("<")
        for match in token.finditer(text):
            if match.lastgroup in ("comment", "data"):
                last_tag = match.start()
                break
            yield text[done : match.start()], None
            yield match[0], match["name"]
            done = match.end()
        keep_from = last_tag if done <= last_tag and len(text) - last_tag <= limit else len(text)
        yield text[done:keep_from], None
        held = text[keep_from:]
    yield held, None


def _parse(text: str) -> Element:
    text = _CONTROL.sub(lambda match: " " if match[0].isspace() else "", text)
    text = _REFERENCE.sub(_mend_reference, text) if "&" in text else text
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    try:
        return etree.fromstring(text, parser)
    except etree.XMLSyntaxError as error:
        if error.code != etree.ErrorTypes.NS_ERR_UNDEFINED_NAMESPACE:
            raise
    # A prefix that nobody declared, as in text pasted from a word processor, gets a namespace made up for it.
    declared = "".join(f' xmlns:{prefix}="urn:undeclared:{prefix}"' for prefix in set(_PREFIX.findall(text)))
    return etree.fromstring(f"<_{declared}>{text}</_>", parser)[0]


def _parse_or_refuse(text: str) -> Element:
    try:
        return _parse(text)
    except etree.XMLSyntaxError as error:
        raise UnreadableFile(_not_well_formed(error, 1)) from error


def _not_well_formed(error: etree.XMLSyntaxError, first_line: int) -> str:
    cause = re.sub(r",? line \d+(?:, column \d+)?", "", error.msg).strip()
    return f"The XML is not well-formed on line {first_line + (error.lineno or 1) - 1}: {cause}."


def _mend_reference(match: re.Match[str]) -> str:
    """HTML's entities become numbers, forbidden characters go, and a bare `&` is itself."""
    decimal, hexadecimal, name = match.groups()
    if match[0].startswith("<"):
        return match[0]
    if decimal or hexadecimal:
        number = int(decimal) if decimal else int(hexadecimal, 16)
        if number > 0x10FFFF or _CONTROL.match(chr(number)):
            return " "
        # By these numbers, programs on Windows mean their own quotation marks and dashes.
        characters = decoding.decode_western(bytes([number])) if 0x80 <= number <= 0x9F else chr(number)
    elif name in html5:
        characters = html5[name]
    else:
        return f"&amp;{name or ''}"
    return "".join(f"&#{ord(character)};" for character in characters)
