"""The books of `samples.toml`, each made into an EPUB."""

import io
import tomllib
import zipfile
from html import escape
from importlib.resources import files
from typing import Any

from core.bibliographic import rights
from core.bibliographic.identifiers import local_type, to_urn
from core.bibliographic.terms import BookFormat, MediaType, Medium, Rel, SubjectType
from core.bibliographic.values import CirculationData, ContributorData, IdentifierData, LinkData, Metadata, SubjectData

SOURCE = "Stacklane samples"

_AUTHOR = "Stacklane Samples"
_SUBTITLE = "A sample book"
_LABEL = "This sample was written for Stacklane's demo. It has no real author, and its people are invented."
_VOTE = 100
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_CONTAINER = (
    f'{_XML}<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container"><rootfiles>'
    '<rootfile full-path="book.opf" media-type="application/oebps-package+xml"/></rootfiles></container>'
)

Book = dict[str, Any]


def _books() -> list[Book]:
    return list(tomllib.loads(files("core.maintenance.demo").joinpath("samples.toml").read_text("utf-8"))["book"])


def samples() -> list[Metadata]:
    return [_record(book) for book in _books()]


def lent_out() -> list[tuple[str, str]]:
    """List the identifiers of the samples that start out on loan, so that there is something to place a hold on."""
    return [(local_type(SOURCE), book["number"]) for book in _books() if book.get("lent_out")]


def _record(book: Book) -> Metadata:
    stated = rights.IN_COPYRIGHT if "copies" in book else rights.GENERIC_OPEN_ACCESS
    return Metadata(
        data_source=SOURCE,
        primary_identifier=IdentifierData(local_type(SOURCE), book["number"]),
        title=book["title"],
        subtitle=_SUBTITLE,
        language="eng",
        medium=Medium.BOOK,
        format=BookFormat.EBOOK,
        contributors=[ContributorData(display_name=_AUTHOR, sort_name=_AUTHOR)],
        subjects=[
            SubjectData(SubjectType.GENRE, book["genre"], weight=_VOTE),
            SubjectData(SubjectType.FICTION, "Fiction", weight=_VOTE),
            SubjectData(SubjectType.AUDIENCE, book["audience"], weight=_VOTE),
            SubjectData(SubjectType.TAG, "Sample"),
        ],
        links=[
            LinkData(rel=Rel.DESCRIPTION, content=f"{book['summary']} {_LABEL}", media_type=MediaType.TEXT),
            LinkData(rel=Rel.DOWNLOAD, content=_epub(book), media_type=MediaType.EPUB, rights_uri=stated),
        ],
        circulation=CirculationData(licenses_owned=book.get("copies")),
    )


def _epub(book: Book) -> bytes:
    """Build a sample's EPUB, with the same bytes every time so that a restart changes nothing."""
    pages = {"title.xhtml": (book["title"], _LABEL)}
    pages |= {f"chapter{n}.xhtml": (each["title"], each["text"]) for n, each in enumerate(book["chapter"], 1)}
    contents = "".join(f'<li><a href="{name}">{escape(title)}</a></li>' for name, (title, _) in pages.items())
    members = {
        "mimetype": MediaType.EPUB.value,
        "META-INF/container.xml": _CONTAINER,
        "book.opf": _package(book, list(pages)),
        "nav.xhtml": _page("Contents", f'<nav epub:type="toc"><ol>{contents}</ol></nav>'),
    }
    for name, (title, text) in pages.items():
        members[name] = _page(title, "".join(f"<p>{escape(each.strip())}</p>" for each in text.split("\n\n")))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return packed.getvalue()


def _page(title: str, body: str) -> str:
    return (
        f'{_XML}<!DOCTYPE html>\n<html xmlns="http://www.w3.org/1999/xhtml" xmlns:epub="http://www.idpf.org/2007/ops"'
        f' lang="en"><head><title>{escape(title)}</title></head><body><h1>{escape(title)}</h1>{body}</body></html>'
    )


def _package(book: Book, pages: list[str]) -> str:
    items = (f'<item id="p{n}" href="{name}" media-type="application/xhtml+xml"/>' for n, name in enumerate(pages))
    spine = (f'<itemref idref="p{n}"/>' for n in range(len(pages)))
    return (
        f'{_XML}<package xmlns="http://www.idpf.org/2007/opf" version="3.0" unique-identifier="id">'
        '<metadata xmlns:dc="http://purl.org/dc/elements/1.1/">'
        f'<dc:identifier id="id">{to_urn(local_type(SOURCE), book["number"])}</dc:identifier>'
        f"<dc:title>{escape(book['title'])}</dc:title><dc:creator>{_AUTHOR}</dc:creator><dc:language>en</dc:language>"
        '<meta property="dcterms:modified">2026-01-01T00:00:00Z</meta></metadata>'
        '<manifest><item id="nav" href="nav.xhtml" media-type="application/xhtml+xml" properties="nav"/>'
        f"{''.join(items)}</manifest><spine>{''.join(spine)}</spine></package>"
    )
