"""The cover of an EPUB, as an image that stands on its own."""

import base64
import binascii
import re
import zipfile
import zlib

from lxml import etree
from PIL import Image

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.epub.archive import Archive, locate
from core.bibliographic.formats.markup import attribute
from core.bibliographic.formats.rasters import open_raster
from core.bibliographic.formats.xml_stream import Element, local_name
from core.bibliographic.terms import Rel
from core.bibliographic.values import LinkData
from core.platform.errors import InvalidInput

_SVG = "image/svg+xml"
_DRAWS_NOTHING = {"svg", "g", "title", "desc", "metadata", "defs", "style"}


def find_cover(archive: Archive, package: Element, package_name: str, warnings: list[str]) -> list[LinkData]:
    faults = []
    for href in _candidates(package):
        name = locate(package_name, href)
        try:
            media_type, content = _image(archive, name)
        except (InvalidInput, zipfile.BadZipFile, zlib.error) as error:
            faults.append(f"The cover {name[:200]} was left out. {error}")
        else:
            return [LinkData(rel=Rel.IMAGE, content=content, media_type=media_type)]
    warnings += faults[:1]
    return []


def _candidates(package: Element) -> list[str]:
    """List possible covers: the image marked as in EPUB 3, then as in EPUB 2, then one merely named the cover."""
    images = [item for item in package.iter("{*}item") if "html" not in item.get("media-type", "")]
    named = {meta.get("content") for meta in package.iter("{*}meta") if meta.get("name", "").lower() == "cover"}
    found = [item for item in images if "cover-image" in item.get("properties", "").split()]
    found += (item for item in images if named & ({item.get("id"), item.get("href")} - {None}))
    for item in images:
        words = f"{item.get('id')} {item.get('href', '').rpartition('/')[2]}".lower()
        if item.get("media-type", "").startswith("image/") and re.search(r"(?<![a-z])(?:front)?cover", words):
            found += [] if "back" in words else [item]
    return list(dict.fromkeys(item.get("href", "") for item in found))[:3]


def _image(archive: Archive, name: str) -> tuple[str, bytes]:
    if name not in archive:
        raise InvalidInput("It is not in the book.")
    content = archive.read(name)
    if xml_stream.root_name(content[:8192].decode(errors="replace")) == "svg":
        return _self_contained(archive, name, xml_stream.parse_document(content))
    return _raster_type(content, archive.options.max_image_pixels), content


def _raster_type(content: bytes, most_pixels: int) -> str:
    return Image.MIME[open_raster(content, most_pixels / 1e6).format or ""]


def _self_contained(archive: Archive, name: str, svg: Element) -> tuple[str, bytes]:
    """Return the image that an SVG merely wraps, or else the SVG with its images embedded and no scripts."""
    etree.strip_elements(svg, "{*}script", "{*}foreignObject", with_tail=False)
    drawn = [element for element in svg.iter() if local_name(element) not in _DRAWS_NOTHING]
    size = 0
    for element in svg.iter():
        href = attribute(element, "href")
        for key in list(element.attrib):
            if key.lower().startswith("on") or (key.endswith("href") and not href.startswith("#")):
                del element.attrib[key]
        if local_name(element) != "image":
            continue
        content = _embedded(archive, name, href)
        media_type = _raster_type(content, archive.options.max_image_pixels)
        if drawn == [element]:
            return media_type, content
        size += len(content)
        if size > archive.options.max_unpacked_bytes:
            raise InvalidInput("The pictures in it are over the limit for one unpacked file.")
        element.set(
            "{http://www.w3.org/1999/xlink}href", f"data:{media_type};base64,{base64.b64encode(content).decode()}"
        )
    return _SVG, etree.tostring(svg, encoding="utf-8")


def _embedded(archive: Archive, referrer: str, href: str) -> bytes:
    if href.startswith("data:"):
        try:
            return base64.b64decode(href.partition(",")[2])
        except (binascii.Error, ValueError) as error:
            raise InvalidInput("The picture in it is damaged.") from error
    if locate(referrer, href) not in archive:
        raise InvalidInput("The picture that it shows is not in the book.")
    return archive.read(locate(referrer, href))
