"""OPDS 2 and its draft of 2017: a feed with its groups, or one publication on its own."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.opds import terms
from core.bibliographic.formats.opds.json_stream import BadValue, JsonStream
from core.bibliographic.formats.opds.links import is_absolute, resolve
from core.bibliographic.formats.opds.publication import fields_of, links_in, read_publication, text
from core.bibliographic.formats.opds.repeats import without_repeats
from core.bibliographic.formats.records import Failed, Outcome, Skipped, UnreadableFile
from core.platform.errors import InvalidInput

_SIGNS = re.compile(r'"(?:metadata"\s*:\s*\{|(?:publications|navigation|groups|catalogs)"\s*:\s*\[)')
_COLLECTIONS = ("publications", "groups", "navigation", "catalogs", "facets")
_OF_A_PUBLICATION = ("images", "licenses", "readingOrder")


def recognizes(file: InputFile) -> bool:
    return file.text_head.lstrip().startswith("{") and bool(_SIGNS.search(file.text_head))


def read(file: InputFile) -> Iterator[Outcome]:
    if not recognizes(file):
        raise UnreadableFile(f"{file.name} is not OPDS 2. Leave out --format to have it detected.")
    return without_repeats(_outcomes(file))


def _outcomes(file: InputFile) -> Iterator[Outcome]:
    head = _head(file)
    links = links_in(head.get("links"), file.base_url or "")
    base = file.base_url or next((each.href for each in links if each.rel == "self" and is_absolute(each.href)), "")
    if not any(name in head for name in _COLLECTIONS) and not _is_empty_feed(head):
        # The walk refuses a file that breaks off, of which only some fields were read.
        yield from _books(JsonStream(file), count(1), "", base)
        yield read_publication(1, head, file.source(), base)
        return
    source = file.source(terms.source_name(text(fields_of(head.get("metadata")).get("title"))))
    positions = count(1)
    yield from _books(JsonStream(file), positions, source, base)
    if next(positions) == 1:
        yield from _signposts(JsonStream(file))
    file.next_url = next((resolve(base, link.href) for link in links if link.rel == "next" and link.href), None)


def _is_empty_feed(head: dict[str, object]) -> bool:
    acquires = any(link.acquires for link in links_in(head.get("links"), ""))
    describes = not fields_of(head.get("metadata")).keys().isdisjoint(("author", "identifier"))
    return not (acquires or describes or any(name in head for name in _OF_A_PUBLICATION))


def _head(file: InputFile) -> dict[str, object]:
    """All but the collections. It takes a pass of its own, since JSON may name the feed after its books."""
    head: dict[str, object] = {}
    stream = JsonStream(file)
    # The second pass reports any fault, after the books that come before it.
    with suppress(InvalidInput):
        for name in stream.names():
            if name in _COLLECTIONS:
                head[name] = None
                if "metadata" in head and "links" in head:
                    break
            if name in ("metadata", "links", *_OF_A_PUBLICATION):
                head[name] = stream.take()
            else:
                stream.skip()
    file.notices.clear()
    return head


def _books(
    stream: JsonStream, positions: Iterator[int], source: str, base: str, *, top: bool = True
) -> Iterator[Outcome]:
    for name in stream.names():
        if name == "publications":
            for _ in stream.items():
                position = next(positions)
                try:
                    yield read_publication(position, stream.take(), source, base)
                except BadValue as error:
                    yield Failed(position, str(error))
        elif name == "groups" and top:
            for _ in stream.items():
                yield from _books(stream, positions, source, base, top=False)
        elif name in ("metadata", "links") and top:
            _check(stream, name)
        else:
            stream.skip()


def _check(stream: JsonStream, name: str) -> None:
    """Without its own fields a feed would load under the wrong source, or stop short of its next page."""
    try:
        stream.take()
    except BadValue as error:
        raise UnreadableFile(f"The feed's “{name}” cannot be read. {error}") from error


def _signposts(stream: JsonStream) -> Iterator[Skipped]:
    """What a feed with no books has instead. Beside books, navigation is no more than a menu."""
    positions = count(1)
    for name in stream.names():
        if name not in ("navigation", "catalogs"):
            stream.skip()
            continue
        for _ in stream.items():
            item: dict[str, object] = {}
            with suppress(BadValue):
                item = fields_of(stream.take())
            title = text(item.get("title") or fields_of(item.get("metadata")).get("title"))
            reason = "is a navigation entry: it leads to another feed, which can be imported by its address."
            yield Skipped(next(positions), f"“{title[:80]}” {reason}")
