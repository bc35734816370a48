"""Opening pictures that anyone may have sent, and making JPEGs of them."""

import asyncio
import io
import struct
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import ParamSpec, TypeVar

from PIL import Image, ImageOps

from core.assets.covers.svg import looks_like_svg, rasterise
from core.assets.covers.urls import CoverSize
from core.bibliographic.formats.rasters import UnusableImage, open_raster

BOXES = {CoverSize.SMALL: (120, 180), CoverSize.MEDIUM: (300, 450), CoverSize.LARGE: (800, 1200)}
"""What each size fits within, in pixels."""

_P = ParamSpec("_P")
_T = TypeVar("_T")
_LARGEST_KEPT = (1600, 2400)
# One at a time: a picture at the limit takes 200 MB, and the fonts are not safe to share between threads.
_PAINTER = ThreadPoolExecutor(1, "covers")


async def in_image_thread(work: Callable[_P, _T], *arguments: _P.args, **options: _P.kwargs) -> _T:
    return await asyncio.get_running_loop().run_in_executor(_PAINTER, partial(work, *arguments, **options))


def thumbnails(content: bytes, megapixels: int) -> dict[CoverSize, bytes]:
    picture = read_picture(content, BOXES[CoverSize.LARGE], megapixels)
    return {size: as_jpeg(picture, size) for size in CoverSize}


def cleaned(content: bytes, megapixels: int) -> bytes:
    return as_jpeg(read_picture(content, _LARGEST_KEPT, megapixels), quality=92)


def read_picture(content: bytes, box: tuple[int, int], megapixels: int) -> Image.Image:
    """Decode an image upright and in RGB, scaled down to fit the box. It is never enlarged."""
    picture: Image.Image = open_raster(
        rasterise(content, box, megapixels) if looks_like_svg(content) else content, megapixels
    )
    try:
        # A JPEG can be decoded at a fraction of its size.
        picture.draft("RGB", (max(box), max(box)))
        ImageOps.exif_transpose(picture, in_place=True)
        if picture.mode.startswith("I"):
            picture = picture.point(lambda level: level / 257).convert("L")
        picture = picture.convert("RGBA" if picture.has_transparency_data else "RGB")
        picture.thumbnail(box, Image.Resampling.LANCZOS)
    except (OSError, ValueError, SyntaxError, EOFError, struct.error) as error:
        raise UnusableImage("The picture is damaged.") from error
    flat = Image.new("RGB", picture.size, "white")
    flat.paste(picture, mask=picture if picture.mode == "RGBA" else None)
    return flat


def as_jpeg(picture: Image.Image, size: CoverSize | None = None, *, quality: int = 86) -> bytes:
    if size:
        picture = picture.copy()
        picture.thumbnail(BOXES[size], Image.Resampling.LANCZOS)
    # Not progressive: some e-ink readers cannot show that.
    picture.save(buffer := io.BytesIO(), "JPEG", quality=quality, subsampling=0)
    return buffer.getvalue()
