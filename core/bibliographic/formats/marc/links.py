"""Summaries, and the links of field 856: most are about the book, and few are the book."""

import re
from collections.abc import Iterator

from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.rights import GENERIC_OPEN_ACCESS, rights_in
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.urls import book_media_type, image_media_type
from core.bibliographic.values import LinkData

_THUMBNAIL = re.compile(r"(?i)\bthumbnail\b")
_COVER = re.compile(r"(?i)\b(?:cover|jacket|image|couverture|portada|umschlag\w*)\b")
_SAMPLE = re.compile(r"(?i)\b(?:sample|excerpt|preview|leseprobe|extrait)\b")
_ABOUT_THE_BOOK = re.compile(
    r"(?i)\b(?:contents?|toc|description|biographical|reviews?|abstract|summary|index|errata|finding aid|guide"
    r"|inhalt\w*|klappentext|rezension|sommaire|table des|cover)\b"
)
_BOOK_TYPES = {"epub": MediaType.EPUB, "pdf": MediaType.PDF, "mobi": MediaType.MOBI} | {
    media_type.value: media_type
    for media_type in (MediaType.EPUB, MediaType.PDF, MediaType.MOBI, MediaType.MP3, MediaType.AUDIOBOOK_ZIP)
}


def links(record: MarcRecord) -> list[LinkData]:
    # With a first indicator of 4, a 520 is a warning about the content.
    paragraphs = [note.joined("ab") for note in record.all("520") if note.indicators[0] != "4"]
    summary = "\n\n".join(dict.fromkeys(filter(None, paragraphs)))
    found = [LinkData(rel=Rel.DESCRIPTION, content=summary)] if summary else []
    rights = _rights(record)
    return found + [link for entry in record.all("856") for link in _links(entry, rights)]


def _rights(record: MarcRecord) -> str | None:
    statements = [value for note in record.all("540", "542", "506") for value in note.values("uafl")]
    stated = [rights for rights in map(rights_in, statements) if rights]
    return next((rights for rights in stated if rights != GENERIC_OPEN_ACCESS), next(iter(stated), None))


def _links(entry: Field, rights: str | None) -> Iterator[LinkData]:
    """Yield a link for each URL of an 856 field. Its other subfields are read once, however many URLs it has."""
    label, stated_type = entry.joined("3yz"), _BOOK_TYPES.get(entry.first("q").lower())
    is_thumbnail, is_cover, is_sample = _THUMBNAIL.search(label), _COVER.search(label), _SAMPLE.search(label)
    is_about_the_book = entry.indicators[1] == "2" or _ABOUT_THE_BOOK.search(label)
    rights = rights_in(entry.joined("r")) or rights or (GENERIC_OPEN_ACCESS if entry.first("7") == "0" else None)
    for url in entry.values("u"):
        media_type, image_type = stated_type or book_media_type(url), image_media_type(url)
        if not media_type and is_thumbnail:
            yield LinkData(rel=Rel.THUMBNAIL, href=url, media_type=image_type)
        elif not media_type and is_cover and (image_type or len(label) < 20):
            yield LinkData(rel=Rel.IMAGE, href=url, media_type=image_type)
        elif is_sample:
            yield LinkData(rel=Rel.SAMPLE, href=url, media_type=media_type)
        elif not media_type or is_about_the_book:
            yield LinkData(rel=Rel.PAGE, href=url, media_type=media_type)
        else:
            yield LinkData(rel=Rel.DOWNLOAD, href=url, media_type=media_type, rights_uri=rights)
