"""OPDS 2 and its draft of 2017: a feed with its groups, or one publication on its own."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.json_values import TOO_LARGE, JsonValues
from core.bibliographic.formats.opds import terms
from core.bibliographic.formats.opds.links import is_absolute, resolve
from core.bibliographic.formats.opds.publication import fields_of, links_in, read_publication, text
from core.bibliographic.formats.opds.repeats import without_repeats
from core.bibliographic.formats.records import Failed, Outcome, Skipped, UnreadableFile, WrongFormat

_SIGNS = re.compile(r'"(?:metadata"\s*:\s*\{|(?:publications|navigation|groups|catalogs)"\s*:\s*\[)')
_COLLECTIONS = ("publications", "groups", "navigation", "catalogs", "facets")
_OF_A_PUBLICATION = ("images", "licenses", "readingOrder")


def recognizes(file: InputFile) -> bool:
    return file.text_head.lstrip().startswith("{") and bool(_SIGNS.search(file.text_head))


def read(file: InputFile) -> Iterator[Outcome]:
    if not recognizes(file):
        raise WrongFormat(file.name, "OPDS 2")
    return without_repeats(_outcomes(file))


def _outcomes(file: InputFile) -> Iterator[Outcome]:
    head = _head(file)
    links = links_in(head.get("links"), file.base_url or "")
    base = file.base_url or next((each.href for each in links if each.rel == "self" and is_absolute(each.href)), "")
    if not any(name in head for name in _COLLECTIONS) and not _is_empty_feed(head):
        # The walk refuses a file that breaks off, of which only some fields were read.
        yield from _books(file, count(1), "", base)
        yield read_publication(1, head, file.source(), base)
        return
    source = file.source(terms.source_name(text(fields_of(head.get("metadata")).get("title"))))
    positions = count(1)
    yield from _books(file, positions, source, base)
    if next(positions) == 1:
        yield from _navigation(file)
    file.next_url = next((resolve(base, link.href) for link in links if link.rel == "next" and link.href), None)


def _is_empty_feed(head: dict[str, object]) -> bool:
    acquires = any(link.acquires for link in links_in(head.get("links"), ""))
    describes = not fields_of(head.get("metadata")).keys().isdisjoint(("author", "identifier"))
    return not (acquires or describes or any(name in head for name in _OF_A_PUBLICATION))


def _head(file: InputFile) -> dict[str, object]:
    """Read all but the collections. It takes a pass of its own, since JSON may name the feed after its books."""
    head: dict[str, object] = {}
    values = JsonValues(file, depth=1)
    # The second pass reports any fault, after the books that come before it.
    with suppress(UnreadableFile):
        for name in (str(path[0]) for path in values):
            if name in _COLLECTIONS:
                head[name] = None
                if "metadata" in head and "links" in head:
                    break
            elif name in ("metadata", "links", *_OF_A_PUBLICATION):
                head[name] = values.take()
    file.notices.clear()
    return head


def _books(file: InputFile, positions: Iterator[int], source: str, base: str) -> Iterator[Outcome]:
    values = JsonValues(file, depth=4)
    for path in values:
        match path:
            case ("publications", None) | ("groups", None, "publications", None):
                position, value = next(positions), values.take()
                yield (
                    Failed(position, file.too_large)
                    if value is TOO_LARGE
                    else read_publication(position, value, source, base)
                )
            case ("publications" | "groups" as name, _) | ("groups", None, "publications" as name, _) if path[-1]:
                raise UnreadableFile(f"The JSON is not that of an OPDS feed: its “{name}” is not a list.")
            # Without its own fields a feed would load under the wrong source, or stop short of its next page.
            case ("metadata" | "links" as name,) if values.take() is TOO_LARGE:
                raise UnreadableFile(f"The feed's “{name}” cannot be read. {file.too_large}")


def _navigation(file: InputFile) -> Iterator[Skipped]:
    """Report the navigation entries of a feed that has no books."""
    positions, values = count(1), JsonValues(file, depth=2)
    for path in values:
        if path in (("navigation", None), ("catalogs", None)):
            item = fields_of(values.take())
            title = text(item.get("title") or fields_of(item.get("metadata")).get("title"))
            reason = "is a navigation entry: it leads to another feed, which can be imported by its URL."
            yield Skipped(next(positions), f"“{title[:80]}” {reason}")
