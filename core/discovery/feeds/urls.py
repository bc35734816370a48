"""The URLs that feeds link to. The routes in `api/opds` answer them."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass

from core.assets.covers.urls import CoverSize, service_cover
from core.bibliographic.terms import MediaType
from core.bibliographic.urls import segment
from core.search.summary import Picture, WorkSummary

EXTENSIONS: dict[str, str] = {
    MediaType.EPUB: ".epub",
    MediaType.PDF: ".pdf",
    MediaType.MOBI: ".mobi",
    MediaType.MP3: ".mp3",
    MediaType.AUDIOBOOK_ZIP: ".audiobook",
    MediaType.HTML: ".html",
    MediaType.TEXT: ".txt",
}


@dataclass(frozen=True, slots=True)
class Urls:
    site: str
    """Without a closing slash: `https://books.example`."""
    library: str
    """`https://books.example/main`."""
    opds: str
    """The library's URL, with `/opds` or `/opds2` if the request had it."""
    cover_service: str | None = None
    """A template for `service_cover`."""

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
        """Return a download's URL. It ends in a file name, since some apps take the file's type from that."""
        name = f"/book{EXTENSIONS[content_type]}" if content_type in EXTENSIONS else ""
        return f"{self.opds}/works/{pool_id}/fulfill/{mechanism_id}{name}"

    def web_page(self, work: WorkSummary) -> str:
        return f"{self.library}/catalog/works/{work.id}"

    def pictures(self, work: WorkSummary) -> tuple[tuple[str, str], tuple[str, str]] | None:
        """Return the URL and media type of the cover, and of its thumbnail."""
        if work.cover is None:
            if not self.cover_service:
                return None
            large = service_cover(self.cover_service, work.identifiers, CoverSize.LARGE)
            medium = service_cover(self.cover_service, work.identifiers, CoverSize.MEDIUM)
            return (_remote(Picture(large, None, None)), _remote(Picture(medium, None, None))) if large else None
        if work.cover.digest:
            base = f"{self.site}/covers/{work.cover.digest}"
            return (f"{base}/large.jpg", MediaType.JPEG), (f"{base}/medium.jpg", MediaType.JPEG)
        return _remote(work.cover), _remote(work.thumbnail if work.thumbnail and work.thumbnail.url else work.cover)

    def cover(self, work: WorkSummary, size: CoverSize) -> str:
        """Return the URL of the best cover there is, which may be a generated one."""
        if work.cover and work.cover.digest:
            return f"{self.site}/covers/{work.cover.digest}/{size}.jpg"
        if work.cover and (found := self.pictures(work)):
            return found[size is not CoverSize.LARGE][0]
        at_service = self.cover_service and service_cover(self.cover_service, work.identifiers, size)
        return at_service or self.generated_cover(work, size)

    def generated_cover(self, work: WorkSummary, size: CoverSize) -> str:
        """Return the URL of a cover drawn from the title and authors. It changes only when they do."""
        return f"{self.library}/covers/generated/{work.path}/{size}.jpg?v={cover_version(work)}"


def cover_version(work: WorkSummary) -> str:
    words = "\n".join((work.title, work.subtitle or "", *(author.name for author in work.authors)))
    return f"{zlib.crc32(words.encode()):08x}"


def _query(parameters: Mapping[str, str] | None) -> str:
    return "?" + "&".join(f"{name}={segment(value)}" for name, value in parameters.items()) if parameters else ""


def _remote(picture: Picture) -> tuple[str, str]:
    url = picture.url or ""
    return url, picture.media_type or (MediaType.PNG if url.lower().endswith(".png") else MediaType.JPEG)
