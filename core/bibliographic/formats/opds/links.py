"""The links of a feed: where they lead, and which of them are the book itself."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urljoin

from core.bibliographic.rights import rights_in
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.urls import book_media_type, image_media_type
from core.bibliographic.values import LinkData

_ACQUISITION = "http://opds-spec.org/acquisition"
_PICTURES = {
    **dict.fromkeys((Rel.IMAGE, "http://opds-spec.org/cover", "x-stanza-cover-image", "cover"), Rel.IMAGE),
    **dict.fromkeys((Rel.THUMBNAIL, "http://opds-spec.org/thumbnail", "x-stanza-cover-image-thumbnail"), Rel.THUMBNAIL),
}
_PAGES = ("alternate", "via", f"{_ACQUISITION}/buy", Rel.DOWNLOAD, Rel.OPEN_ACCESS)
_BOOK_FILE = re.compile(
    r"audio/.+|text/(?:plain|rtf|fb2\+xml)|image/(?:vnd\.|x-)djvu|application/(?:x-)?(?:k?epub(?:\+zip)?|pdf|rtf"
    r"|mobipocket-ebook|mobi8-ebook|vnd\.amazon\.(?:mobi8-)?ebook|audiobook\+(?:json|zip)|(?:webpub|divina|fb2)\+zip"
    r"|fictionbook\+xml|cb[rz7]|vnd\.comicbook.+)"
)
_OPTIONAL_PARAMETERS = re.compile(r"\{[?&][^{}]*\}")


@dataclass(frozen=True, slots=True, kw_only=True)
class Link:
    """One relation of a link, in either version of OPDS."""

    rel: str
    href: str
    type: str = ""
    rights: str = ""
    guarded: bool = False
    """It has a price, or leads to the book only by way of something else."""

    @property
    def media_type(self) -> str:
        return self.type.partition(";")[0].strip().lower()

    @property
    def acquires(self) -> bool:
        return self.rel.startswith(_ACQUISITION) or self.rel == "preview" or self._is_bare_file

    @property
    def _is_bare_file(self) -> bool:
        """Whether it links to a book file with no relation, as catalogs older than OPDS 1.0 do."""
        return self.rel in ("", "enclosure") and self.media_type in (MediaType.EPUB, MediaType.PDF, MediaType.MOBI)

    @property
    def book_type(self) -> str | None:
        """The media type, if following the link gives the whole book directly."""
        if self.guarded or "access-restriction" in self.type:
            return None
        if self.rel not in (Rel.DOWNLOAD, Rel.OPEN_ACCESS) and not self._is_bare_file:
            return None
        if self.media_type in ("", "application/octet-stream", "application/zip"):
            return book_media_type(self.href)
        return self.media_type if _BOOK_FILE.fullmatch(self.media_type) else None


def resolve(base: str, href: str) -> str:
    try:
        return urljoin(base, _OPTIONAL_PARAMETERS.sub("", href.strip())) if href.strip() else ""
    except ValueError:
        return href


def is_absolute(href: str) -> bool:
    return href.lower().startswith(("http://", "https://"))


def stored_links(links: Iterable[Link], statements: Iterable[str], warnings: list[str]) -> list[LinkData]:
    """Return those of an entry's links that are stored. `statements` are what the entry says of its rights."""
    links = list(links)
    licenses = [link.href for link in links if link.rel == "license"]
    rights = next(filter(None, map(rights_in, [*statements, *licenses])), None)
    kept = []
    for link in links:
        stored = _stored(link, rights) if link.href and not link.href.startswith("data:") else None
        if stored and re.search(r"\{\w+\}", link.href):
            _warn(warnings, "A link is a template that only its supplier can fill in, and was left out.")
        elif stored and not re.match(r"\w+:", link.href):
            _warn(warnings, "Relative links were left out. Import the feed by its URL to keep them.")
        elif stored:
            kept.append(stored)
    return kept


def _warn(warnings: list[str], message: str) -> None:
    if message not in warnings:
        warnings.append(message)


def _stored(link: Link, rights: str | None) -> LinkData | None:
    if rel := _PICTURES.get(link.rel):
        return LinkData(rel=rel, href=link.href, media_type=link.media_type or image_media_type(link.href))
    if media_type := link.book_type:
        rel = Rel.OPEN_ACCESS if link.rel == Rel.OPEN_ACCESS else Rel.DOWNLOAD
        rights = rights_in(link.rights) if link.rights else rights
        return LinkData(rel=rel, href=link.href, media_type=media_type, rights_uri=rights)
    if link.rel in (Rel.SAMPLE, "preview"):
        return LinkData(rel=Rel.SAMPLE, href=link.href, media_type=link.media_type or None)
    if link.media_type == MediaType.HTML and (link.rel or "alternate") in _PAGES:
        return LinkData(rel=Rel.PAGE, href=link.href, media_type=MediaType.HTML)
    return None
