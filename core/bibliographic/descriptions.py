"""Descriptions as safe HTML: paragraphs, emphasis and lists, with no links, images or attributes."""

import html
import re

import nh3

from core.platform.text import storable

_CLEANER = nh3.Cleaner(
    tags={"p", "br", "b", "strong", "i", "em", "ul", "ol", "li", "blockquote", "sub", "sup"},
    clean_content_tags={"script", "style", "title"},
    attributes={"*": set()},
)
_TAG_NAMES = "p|br|b|i|u|a|em|strong|div|span|font|ul|ol|li|h[1-6]|img|script|style|blockquote|html|table|cite"
_MARKUP = re.compile(rf"</?(?:{_TAG_NAMES})(?:\s[^<>]*)?/?>|</\w+>|&(?:[a-z]{{2,8}}|#\d+|#x[0-9a-f]+);", re.I)
_ESCAPED_TAG = re.compile(rf"&lt;/?(?:{_TAG_NAMES}) ?/?&gt;", re.I)
# Dropping these tags outright would run their words together.
_OTHER_BLOCK = re.compile(r"<(/?)(?:div|h[1-6]|tr|dt|dd|section|pre|center)\b[^<>]*>", re.I)
_CELL_END = re.compile("</t[dh]>", re.I)
_BLOCK = re.compile("<(?:p|ul|ol|li|blockquote)>")
_EMPTY_PARAGRAPH = re.compile(r"<p>(?:\s|&nbsp;|<br>)*</p>")
_BLANK_LINE = re.compile(r"(?<!\s)[^\S\n]*+\n[^\S\n]*+\n\s*+")
# Parsing HTML takes time by the square of its depth. A description with more tags keeps its words and paragraphs.
_MOST_TAGS = 2000


def description_html(text: str, media_type: str | None = None) -> str | None:
    """Return one line of sanitized HTML, or None if there are no words. With no media type, the text decides."""
    text = storable(text).strip()
    is_html = "html" in media_type if media_type else bool(_MARKUP.search(text))
    if is_html and "<" not in text and _ESCAPED_TAG.search(text):
        text = html.unescape(text)
    if is_html and text.count("<") > _MOST_TAGS:
        text, is_html = plain_text(_CELL_END.sub(" ", _OTHER_BLOCK.sub("<p>", text))), False
    if not is_html:
        return " ".join(_paragraphs(html.escape(text, quote=False)).split()) or None
    text = _CLEANER.clean(_CELL_END.sub(" ", _OTHER_BLOCK.sub(r"<\1p>", text)))
    if not plain_text(text):
        return None
    # Mending badly nested tags can leave more to mend, so go on until nothing changes.
    for _ in range(5):
        tidy = _EMPTY_PARAGRAPH.sub("", _CLEANER.clean(text if _BLOCK.search(text) else _paragraphs(text)))
        tidy = " ".join(storable(tidy).split())
        if tidy == text:
            break
        text = tidy
    return text or None


def plain_text(description: str) -> str:
    """Return the words of a sanitised description, with a blank line between paragraphs."""
    spaced = re.sub("</?(?:p|li|ul|ol|blockquote)>", "\n\n", description).replace("<br>", "\n")
    return _BLANK_LINE.sub("\n\n", storable(html.unescape(re.sub("<[^<>]*>", "", spaced)))).strip()


def _paragraphs(text: str) -> str:
    lines = _BLANK_LINE.split(re.sub("[^\\S\n]+", " ", text.strip()))
    return "".join(f"<p>{paragraph}</p>" for paragraph in lines if paragraph)
