"""Rendering an SVG without reading any file or URL that it names."""

import base64
import re
import subprocess
import sys

from lxml import etree

from core.assets.covers.fonts import latin_font_files
from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.rasters import ImageTooLarge, UnusableImage, open_raster
from core.platform.errors import InvalidInput

_SECONDS = 10
_ROOT = re.compile(rb"<(?:[\w.-]+:)?svg[\s>/]")
# A few lines of SVG can ask for hours of work, and only a process can be stopped. This is that process.
_PAINT = """
import contextlib, resource, sys, resvg_py
with contextlib.suppress(ValueError, OSError):
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
sys.stdout.buffer.write(resvg_py.svg_to_bytes(
    sys.stdin.buffer.read().decode(), width=int(sys.argv[1]), height=int(sys.argv[2]), dpi=96, skip_system_fonts=True,
    font_files=sys.argv[3:], font_family="Literata", serif_family="Literata", sans_serif_family="Noto Sans",
))
"""


def looks_like_svg(content: bytes) -> bool:
    return content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and bool(_ROOT.search(content[:8192]))


def rasterise(content: bytes, box: tuple[int, int], megapixels: int) -> bytes:
    """Render an SVG as a PNG that fits the box."""
    command = [sys.executable, "-P", "-c", _PAINT, *map(str, box), *latin_font_files()]
    drawing = _self_contained(content, megapixels)
    try:
        return subprocess.run(command, input=drawing, capture_output=True, check=True, timeout=_SECONDS).stdout
    except subprocess.TimeoutExpired as error:
        raise UnusableImage(f"The picture takes more than {_SECONDS} seconds to draw, the limit.") from error
    except subprocess.CalledProcessError as error:
        raise UnusableImage("The picture could not be drawn.") from error


def _self_contained(content: bytes, megapixels: int) -> bytes:
    """Remove an SVG's links, except to its own parts and embedded images. The renderer would open local files."""
    try:
        svg = xml_stream.parse_document(content)
    except InvalidInput as error:
        raise UnusableImage(f"The picture is damaged. {error}") from error
    pixels = 0
    for element in svg.iter("{*}*"):
        shows_a_file = xml_stream.local_name(element).lower() in ("image", "feimage")
        for name in [name for name in element.attrib if name.lower().endswith("href")]:
            target = element.attrib.pop(name, "").strip()
            if target.startswith("#") and not shows_a_file:
                element.set(name, target)
            elif raster := _embedded(target):
                picture = open_raster(raster, megapixels)
                pixels += picture.width * picture.height
                element.set(name, f"data:{picture.get_format_mimetype()};base64,{base64.b64encode(raster).decode()}")
    if pixels > megapixels * 1_000_000:
        raise ImageTooLarge(megapixels)
    return etree.tostring(svg, encoding="utf-8")


def _embedded(target: str) -> bytes | None:
    header, _, data = target.partition(",")
    if not header.startswith("data:") or not header.endswith(";base64") or "svg" in header:
        return None
    try:
        return base64.b64decode(data)
    except ValueError:
        return None
