"""What the words on an edition say of its format and features."""

import re

from core.bibliographic.terms import BookFormat, Feature
from core.platform.text import key

_FORMATS = {
    BookFormat.AUDIOBOOK: r"audio ?(?:books?|cd|cassette)?|eaudio(?:book)?|audible|mp3|horbuch|livre audio",
    BookFormat.EBOOK: r"e ?books?|epub|pdf|kindle|nook|digital|electronic|online",
    BookFormat.PAPERBACK: r"paper ?back|pbk?|soft ?(?:cover|back)|mass market|broche|poche|taschenbuch|kart",
    BookFormat.HARDBACK: r"hard ?(?:cover|back|bound)|hbk?|hc|cloth|library binding|lib bdg|board book|relie|gebunden",
}
_FEATURES = {
    Feature.LARGE_PRINT: r"(?:large|lg) (?:print|type)|gros caracteres|grossdruck",
    Feature.REVISED_EDITION: r"rev|revised|revue|uberarb\w*",
    Feature.COMPLETE_EDITION: r"complete|definitive",
    Feature.ILLUSTRATED: r"illustrated",
    Feature.GRAPHIC_NOVEL: r"graphic novels?",
    Feature.ANTHOLOGY: r"antholog(?:y|ies)",
    Feature.VARIANT_COVER: r"variant cover",
}
_FORMAT_WORDS = {name: re.compile(rf"\b(?:{words})\b") for name, words in _FORMATS.items()}
_FEATURE_WORDS = {name: re.compile(rf"\b(?:{words})\b") for name, words in _FEATURES.items()}


def format_in(statement: str) -> BookFormat | None:
    """Find the format in a statement: `Mass Market Paperback` and `(pbk.)` give a paperback."""
    text = key(statement)
    return next((name for name, words in _FORMAT_WORDS.items() if words.search(text)), None) if text else None


def features_in(statement: str) -> list[Feature]:
    text = key(statement)
    return [name for name, words in _FEATURE_WORDS.items() if words.search(text)] if text else []
