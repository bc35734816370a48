"""Keywords that each describe one holding, so that "here" and "available" are tested against the same copy.

A keyword reads `collection|kind|place|state`. A holding has one for every mix of its attributes and ANY,
which makes the test a plain term lookup where a nested query would cost more.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product

from core.bibliographic.terms import BookFormat, MediaType, Medium

ANY = "*"

_FILE_FORMATS: dict[str, str] = {
    MediaType.EPUB: "epub",
    MediaType.PDF: "pdf",
    MediaType.MOBI: "mobi",
    MediaType.MP3: "mp3",
    MediaType.HTML: "html",
    MediaType.TEXT: "text",
}
_DIGITAL_FORMATS: dict[str, str] = {
    Medium.BOOK: BookFormat.EBOOK,
    Medium.PERIODICAL: BookFormat.EBOOK,
    Medium.AUDIO: BookFormat.AUDIOBOOK,
}


def keywords(
    collections: Iterable[int], kinds: Iterable[str], places: Iterable[int | str], states: Iterable[str]
) -> list[str]:
    return [f"{c}|{kind}|{place}|{state}" for c, kind, place, state in product(collections, kinds, places, states)]


@lru_cache(maxsize=4096)
def of_digital_copy(
    collection_id: int, medium: str, content_types: tuple[str, ...], *, is_open: bool, is_available: bool
) -> list[str]:
    formats = filter(None, (_DIGITAL_FORMATS.get(medium), *map(_FILE_FORMATS.get, content_types)))
    states = [ANY, "digital", "open" if is_open else "loan", *(["now"] if is_available else [])]
    return keywords([collection_id], _kinds(medium, formats), [ANY], states)


@lru_cache(maxsize=4096)
def of_record_alone(collection_id: int, medium: str, book_format: str | None) -> list[str]:
    """Return the keywords of a record that is in the catalog with no copy to lend."""
    formats = [book_format] if book_format else []
    if medium in (Medium.BOOK, Medium.PERIODICAL) and book_format != BookFormat.EBOOK:
        formats.append("print")
    elif medium == Medium.AUDIO:
        formats.append(BookFormat.AUDIOBOOK)
    return keywords([collection_id], _kinds(medium, formats), [ANY], [ANY])


@lru_cache(maxsize=4096)
def of_print_copy(
    collection_id: int, location_id: int, medium: str, book_format: str | None, *, is_available: bool
) -> list[str]:
    formats = [book_format] if book_format and book_format != BookFormat.EBOOK else []
    if medium in (Medium.BOOK, Medium.PERIODICAL):
        formats.append("print")
    elif medium == Medium.AUDIO:
        formats.append(BookFormat.AUDIOBOOK)
    states = [ANY, "loan", *(["now"] if is_available else [])]
    return keywords([collection_id], _kinds(medium, formats), [ANY, location_id], states)


def _kinds(medium: str, formats: Iterable[str]) -> list[str]:
    return [ANY, f"medium:{medium.lower()}", *(f"format:{name}" for name in dict.fromkeys(formats))]
