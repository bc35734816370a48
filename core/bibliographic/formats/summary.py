"""What the flat formats take from a record's links."""

from core.bibliographic.descriptions import plain_text
from core.bibliographic.terms import Rel
from core.bibliographic.values import LinkData, Metadata


def links_of(metadata: Metadata) -> list[LinkData]:
    """Return all of a record's links, with those by which it is lent."""
    circulation = metadata.circulation
    if not circulation:
        return metadata.links
    return [*metadata.links, *circulation.links, *(offer.link for offer in circulation.formats if offer.link)]


def summary_of(metadata: Metadata) -> str:
    """Return the description as plain text, or the short one if that is all there is."""
    for rel in (Rel.DESCRIPTION, Rel.SHORT_DESCRIPTION):
        for link in metadata.links:
            if link.rel == rel and isinstance(link.content, str):
                return plain_text(link.content)
    return ""
