"""The addresses that feeds link to. The routes in `api/opds` answer them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import quote

from core.cataloguing.terms import MediaType
from core.feeds.card import Card, Picture

EXTENSIONS: dict[str, str] = {
    MediaType.EPUB: ".epub",
    MediaType.PDF: ".pdf",
    MediaType.MOBI: ".mobi",
    MediaType.MP3: ".mp3",
    MediaType.AUDIOBOOK_ZIP: ".audiobook",
    MediaType.HTML: ".html",
    MediaType.TEXT: ".txt",
}


def segment(text: str) -> str:
    """Any text as one step of a path, or as the value of a parameter."""
    return _cached_segment(text) if len(text) < 100 else quote(text, safe="")


@lru_cache(maxsize=8192)
def _cached_segment(text: str) -> str:
    return quote(text, safe="")


def identifier_path(kind: str, value: str) -> str:
    return f"{segment(kind)}/{quote(value, safe='')}"


@dataclass(frozen=True, slots=True)
class Addresses:
    site: str
    """Without a closing slash: `https://books.example`."""
    library: str
    """`https://books.example/main`."""
    opds: str
    """The library's address, with `/opds` or `/opds2` if the request had it."""

    def route(self, path: str, parameters: Mapping[str, str] | None = None) -> str:
        return f"{self.opds}/{path}{_query(parameters)}"

    def api(self, path: str, parameters: Mapping[str, str] | None = None) -> str:
        return f"{self.site}/api/v1/{path}{_query(parameters)}"

    def work(self, path: str) -> str:
        return f"{self.opds}/works/{path}"

    def contributor(self, name: str) -> str:
        return f"{self.opds}/works/contributor/{segment(name)}"

    def series(self, name: str) -> str:
        return f"{self.opds}/works/series/{segment(name)}"

    def fulfil(self, pool_id: int, mechanism_id: int, content_type: str) -> str:
        """Some apps take the kind of file from the end of the path."""
        name = f"/book{EXTENSIONS[content_type]}" if content_type in EXTENSIONS else ""
        return f"{self.opds}/works/{pool_id}/fulfill/{mechanism_id}{name}"

    def web_page(self, card: Card) -> str:
        return f"{self.library}/catalog/works/{card.id}"

    def pictures(self, card: Card) -> tuple[tuple[str, str], tuple[str, str]] | None:
        """The address and type of the cover, and of its thumbnail."""
        if card.cover is None:
            return None
        if card.cover.digest:
            base = f"{self.site}/covers/{card.cover.digest}"
            return (f"{base}/large.jpg", MediaType.JPEG), (f"{base}/medium.jpg", MediaType.JPEG)
        return _remote(card.cover), _remote(card.thumbnail if card.thumbnail and card.thumbnail.url else card.cover)


def _query(parameters: Mapping[str, str] | None) -> str:
    return "?" + "&".join(f"{name}={segment(value)}" for name, value in parameters.items()) if parameters else ""


def _remote(picture: Picture) -> tuple[str, str]:
    url = picture.url or ""
    return url, picture.media_type or (MediaType.PNG if url.lower().endswith(".png") else MediaType.JPEG)
