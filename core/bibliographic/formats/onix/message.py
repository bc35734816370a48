"""An ONIX message: who sent it, and what each product record asks for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.onix import numbers
from core.bibliographic.formats.onix.product import describe
from core.bibliographic.formats.onix.tags import BLOCKS, Node
from core.bibliographic.formats.records import Failed, Outcome, Record, Skipped, UnreadableFile, WrongFormat
from core.bibliographic.formats.xml_stream import TooLarge
from core.bibliographic.identifiers import local_type
from core.bibliographic.values import ADD, CirculationData, Metadata, ReplacementPolicy

_UPDATE, _DELETE, _TESTS = "04", "05", ("88", "89")
# Notices of sale and acquisition, and the market updates of 2.1, need not describe the book.
_TRADE_NOTICES = ("08", "09", "12", "13", "14")
_NO_SENDER = "The file names no sender. Import it and its later updates under one source name, so that they match."


@dataclass(frozen=True, slots=True)
class _Header:
    sender: str = ""
    language: str = ""


def recognizes(file: InputFile) -> bool:
    root = (xml_stream.root_name(file.text_head) or "").lower()
    has_reference = "RecordReference>" in file.text_head or "a001>" in file.text_head
    return root == "onixmessage" or (root not in ("", "html", "feed") and has_reference)


def read(file: InputFile) -> Iterator[Outcome]:
    if xml_stream.root_name(file.text_head) and not recognizes(file):
        raise WrongFormat(file.name, "ONIX")
    header, position = _Header(), 0
    for found in xml_stream.elements(file, ["Header", "header", "HEADER", "Product", "product", "PRODUCT"]):
        if isinstance(found, TooLarge) and found.name.lower() == "header":
            raise UnreadableFile(f"The header, which names the sender, cannot be read. {file.too_large}")
        if isinstance(found, TooLarge):
            position += 1
            yield Failed(position, file.too_large)
        elif (node := Node(found)).is_a("Header"):
            header = _header(node)
        else:
            position += 1
            if position == 1 and not header.sender:
                header = replace(header, sender=node.text("RecordSourceName"))
                file.notices.extend([] if header.sender or file.options.source else [_NO_SENDER])
            yield _outcome(position, node, header, file.source(header.sender))


def _header(node: Node) -> _Header:
    names = [name for sender in node.all("Sender") for name in sender.texts("SenderName")]
    return _Header(names[0] if names else node.text("FromCompany"), node.text("DefaultLanguageOfText"))


def _outcome(position: int, product: Node, header: _Header, source: str) -> Outcome:
    notification = product.code("NotificationType")
    if notification in _TESTS:
        return Skipped(position, "The sender marks this as a test record.")
    primary, identifiers = numbers.identity(product, local_type(header.sender or source))
    record = Metadata(data_source=source, primary_identifier=primary, identifiers=identifiers)
    if notification in (_DELETE, _UPDATE) and not (primary or identifiers):
        return Failed(position, "The update or deletion has no RecordReference to say which record it is for.")
    if notification == _DELETE:
        record.circulation = CirculationData(withdrawn=True)
        return Record(position, record, ADD)
    describe(product, record)
    if record.title and not record.language:
        record.language = header.language or None
    if notification == _UPDATE:
        return Record(position, record, _blocks_sent(product, record))
    if notification in _TRADE_NOTICES:
        return Record(position, record, ADD) if record.title else Skipped(position, "This is only a trade notice.")
    if not record.title:
        return Failed(position, f"The product has no title (RecordReference “{product.text('RecordReference')[:80]}”).")
    return Record(position, record)


def _blocks_sent(product: Node, record: Metadata) -> ReplacementPolicy:
    """Return which lists an update replaces: those of each block sent. In ONIX 2.1 each list counts as a block."""
    descriptive, collateral, _, related = (bool(product.all(block)) for block in BLOCKS)
    related = related or bool(product.all("RelatedProduct"))
    return replace(
        ADD,
        contributors=descriptive or bool(record.contributors),
        subjects=descriptive or bool(record.subjects),
        links=collateral or bool(record.links),
        identifiers=related,
        recommendations=related,
    )
