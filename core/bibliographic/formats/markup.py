"""Text, HTML and numbers out of parsed XML."""

import html
import re

from core.bibliographic.formats.xml_stream import Element, local_name

_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,9}(?:[.,][0-9]{1,6})?(?![0-9])")


def text_of(element: Element | None) -> str:
    """Return all the words in an element, on one line."""
    return "" if element is None else " ".join("".join(element.itertext()).split())


def inner_html(element: Element) -> str:
    """Return an element's text as it stands or, if it holds XHTML, that without prefixes or attributes."""
    return _children_as_html(element) if len(element) else element.text or ""


def _children_as_html(element: Element) -> str:
    parts = [html.escape(element.text or "", quote=False)]
    for child in element:
        name = local_name(child).lower()
        parts.append("<br>" if name == "br" else f"<{name}>{_children_as_html(child)}</{name}>")
        parts.append(html.escape(child.tail or "", quote=False))
    return "".join(parts)


def attribute(element: Element, name: str) -> str:
    """Return an attribute by its local name, since producers disagree on which attributes take a prefix."""
    return next((value.strip() for key, value in element.items() if key.rpartition("}")[2] == name), "")


def number_in(text: str) -> float | None:
    """Return the first number in a text such as `Book 2` or `1,5`."""
    match = _NUMBER.search(text)
    return float(match[0].replace(",", ".")) if match else None
