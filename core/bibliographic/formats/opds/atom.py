"""OPDS 1: an Atom feed, or one entry on its own."""

from collections.abc import Iterator

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.markup import text_of
from core.bibliographic.formats.opds import terms
from core.bibliographic.formats.opds.entry import links_in, read_entry
from core.bibliographic.formats.opds.links import is_absolute, resolve
from core.bibliographic.formats.opds.repeats import without_repeats
from core.bibliographic.formats.records import Failed, Outcome, WrongFormat
from core.bibliographic.formats.xml_stream import TooLarge, local_name


def recognizes(file: InputFile) -> bool:
    return xml_stream.root_name(file.text_head) in ("feed", "entry")


def read(file: InputFile) -> Iterator[Outcome]:
    if not recognizes(file):
        raise WrongFormat(file.name, "an Atom feed")
    return without_repeats(_entries(file))


def _entries(file: InputFile) -> Iterator[Outcome]:
    base, author, title, position = file.base_url or "", "", "", 0
    source: str | None = None
    for found in xml_stream.elements(file, ["entry", "link", "title", "author"]):
        if isinstance(found, TooLarge):
            position += 1
            yield Failed(position, file.too_large)
        elif local_name(found) == "entry":
            position += 1
            source = source or file.source(author or terms.source_name(title))
            yield read_entry(position, found, source, base)
        elif local_name(found) == "title":
            title = title or text_of(found)
        elif local_name(found) == "author":
            author = author or text_of(found.find("{*}name"))
        else:
            for link in links_in(found, base):
                if link.rel == "self" and not base and is_absolute(link.href):
                    base = link.href
                elif link.rel == "next" and "html" not in link.type:
                    file.next_url = link.href or None
    file.next_url = file.next_url and resolve(base, file.next_url)
