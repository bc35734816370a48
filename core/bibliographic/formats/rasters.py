"""Telling a picture's kind and size from its header, before any pixel is decoded."""

import io
import struct

from PIL import GifImagePlugin, Image, ImageFile, JpegImagePlugin, PngImagePlugin, WebPImagePlugin

from core.platform.errors import InvalidInput

# Pillow knows dozens of formats, and hands some to other programs. Covers come in these.
_READERS = (
    JpegImagePlugin.JpegImageFile,
    PngImagePlugin.PngImageFile,
    GifImagePlugin.GifImageFile,
    WebPImagePlugin.WebPImageFile,
)


class UnusableImage(InvalidInput):
    pass


class ImageTooLarge(UnusableImage):
    title = "Over a limit"

    def __init__(self, megapixels: float) -> None:
        super().__init__(f"The picture is larger than {megapixels:g} megapixels, the limit.")


def open_raster(content: bytes, megapixels: float) -> ImageFile.ImageFile:
    for reader in _READERS:
        try:
            picture = reader(io.BytesIO(content))
        except Image.DecompressionBombError as error:
            raise ImageTooLarge(megapixels) from error
        except (SyntaxError, OSError, ValueError, EOFError, struct.error):
            continue
        if picture.width * picture.height / 1e6 > megapixels:
            raise ImageTooLarge(megapixels)
        return picture
    raise UnusableImage("It is not a JPEG, PNG, GIF, WebP or SVG picture.")
