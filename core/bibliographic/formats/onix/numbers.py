"""A product's own identifiers, and those of the products related to it."""

import re
from dataclasses import replace

from core.bibliographic.formats.onix.tags import Node
from core.bibliographic.identifiers import IdentifierType, parse_isbn
from core.bibliographic.values import IdentifierData

# Code list 5.
_TYPES = {
    "02": IdentifierType.ISBN,
    "15": IdentifierType.ISBN,
    "04": IdentifierType.UPC,
    "06": IdentifierType.DOI,
    "13": IdentifierType.LCCN,
    "22": IdentifierType.URI,
    "23": IdentifierType.OCLC,
}
_EAN = "03"
# Code list 51: another format or binding of the same text, and, less surely, an earlier or later edition.
_SAME_TEXT = 0.9
_STRENGTHS = dict.fromkeys(("06", "13", "16", "17", "20", "21", "27"), _SAME_TEXT) | dict.fromkeys(
    ("03", "05", "09", "10", "18", "19", "24", "25", "28", "29", "31", "37", "38"), 0.7
)
_SIMILAR = {"12", "22", "23"}
_PART_OF = "02"
_NOT_SOLD_SEPARATELY = "45"


def identity(product: Node, own_type: str) -> tuple[IdentifierData | None, list[IdentifierData]]:
    """Return the key by which updates find the record, and the product's other identifiers."""
    identifiers, reference = _identifiers(product), product.text("RecordReference")
    if not reference:
        return None, identifiers
    stated = {parse_isbn(each.value) for each in identifiers if each.type == IdentifierType.ISBN}
    isbn = parse_isbn(reference) if re.fullmatch(r"[0-9 -]+[Xx]?", reference) else None
    # One stock number of ten digits in eleven passes for an ISBN, so the record must not say otherwise.
    if isbn and (isbn in stated or not product.all("ProductIdentifier") or (not stated and reference == isbn)):
        return IdentifierData(IdentifierType.ISBN, isbn), identifiers
    return IdentifierData(own_type, reference), identifiers


def equivalents(product: Node) -> list[IdentifierData]:
    strengths = _STRENGTHS | ({_PART_OF: _SAME_TEXT} if _is_one_file_of_a_bundle(product) else {})
    return [
        replace(isbn, strength=strength)
        for related in product.all("RelatedProduct")
        if (strength := max((strengths.get(code, 0) for code in _relations(related)), default=0))
        for isbn in _isbn(related)
    ]


def recommendations(product: Node) -> list[IdentifierData]:
    similar = (related for related in product.all("RelatedProduct") if _SIMILAR.intersection(_relations(related)))
    return [isbn for related in similar for isbn in _isbn(related)]


def _is_one_file_of_a_bundle(product: Node) -> bool:
    """Tell whether this is a bare product for one file of an e-book that is sold in several formats at once."""
    supplies = (detail for supply in product.all("ProductSupply") for detail in supply.all("SupplyDetail"))
    return (
        product.code("ProductForm").startswith("E")
        and not product.all("Contributor")
        and any(detail.code("ProductAvailability") == _NOT_SOLD_SEPARATELY for detail in supplies)
    )


def _relations(related: Node) -> list[str]:
    return related.codes("ProductRelationCode", "RelationCode")


def _isbn(related: Node) -> list[IdentifierData]:
    isbns = (parse_isbn(each.value) for each in _identifiers(related) if each.type == IdentifierType.ISBN)
    return [IdentifierData(IdentifierType.ISBN, isbn) for isbn in isbns if isbn][:1]


def _identifiers(product: Node) -> list[IdentifierData]:
    given = [(each.code("ProductIDType"), each.text("IDValue")) for each in product.all("ProductIdentifier")]
    given += [("02", product.text("ISBN")), (_EAN, product.text("EAN13"))]
    found = []
    for code, value in given:
        kind = IdentifierType.ISBN if code == _EAN and value.startswith(("978", "979")) else _TYPES.get(code)
        if kind and value:
            found.append(IdentifierData(kind, value))
    return sorted(dict.fromkeys(found), key=lambda each: each.type != IdentifierType.ISBN)
