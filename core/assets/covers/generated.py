"""A cover for a book that has none: a patterned paper with a label, as on a publisher's series.

The author chooses the colours and the title the pattern, so one writer's books look like a set.
"""

import hashlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from PIL import Image, ImageColor, ImageDraw

from core.assets.covers.images import as_jpeg
from core.assets.covers.lettering import HEIGHT, WIDTH, Lettering, set_lettering
from core.assets.covers.typesetting import Colour
from core.assets.covers.urls import CoverSize

_TILE = 160
_FINE = 4
"""Pillow draws shapes with jagged edges, so a tile is drawn this many times too large."""
_UNIT = _TILE * _FINE
_PAPER = (250, 245, 233)
_LABEL = (70, 250, WIDTH - 70, 890)


class _Palette(NamedTuple):
    ground: Colour
    figure: Colour
    accent: Colour


def _palette(colours: str) -> _Palette:
    return _Palette(*((r, g, b) for r, g, b, *_ in (ImageColor.getrgb(f"#{each}") for each in colours.split())))


_PALETTES = [
    _palette(colours)
    for colours in (
        *("14304f 2b5580 d9a441", "16423c 2f6f5e e0b55c", "5c1a2b 8c3345 e5a87b", "8a3a1f bd6236 f0c987"),
        *("0f4c5c 23808c f08a5d", "39284f 614a85 e3a6a1", "3d4a26 6b7c3c e6c464", "23272f 444c5c d9714e"),
        *("6b4716 b98429 f3dfa2", "27406b 5478ad f2b5a0", "7a2222 b23f35 f0c05a", "2e4a4f 5f8a86 e9d3a1"),
    )
]


def _centres(shift: float = 0) -> Iterator[tuple[float, float]]:
    """Yield a tile's corners and those of its neighbours, so that shapes run on from one tile to the next."""
    return (((x + shift) * _UNIT, (y + shift) * _UNIT) for y in range(-1, 2) for x in range(-1, 2))


def _diamond(x: float, y: float, reach: float) -> list[tuple[float, float]]:
    return [(x, y - reach), (x + reach, y), (x, y + reach), (x - reach, y)]


def _waves(tile: ImageDraw.ImageDraw, colours: _Palette) -> None:
    for row in range(-2, 7):
        for column in range(-1, 2):
            centre = ((column + row % 2 / 2) * _UNIT, row * _UNIT / 4)
            for ring in range(7):
                colour = colours.accent if ring == 6 else colours[ring % 2]
                tile.circle(centre, _UNIT * (0.5 - 0.073 * ring), colour)


def _rings(tile: ImageDraw.ImageDraw, colours: _Palette) -> None:
    for centre in _centres():
        tile.circle(centre, _UNIT / 2, colours.figure)
    for centre in _centres(0.5):
        tile.circle(centre, _UNIT / 2, outline=colours.accent, width=2 * _FINE)
    for x, y in _centres():
        tile.polygon(_diamond(x, y, _UNIT / 8), colours.ground)
    tile.circle((_UNIT / 2, _UNIT / 2), _UNIT / 20, colours.accent)


def _lattice(tile: ImageDraw.ImageDraw, colours: _Palette) -> None:
    for x, y in _centres():
        for reach, colour in ((0.5, colours.figure), (0.36, colours.ground), (0.24, colours.figure)):
            tile.polygon(_diamond(x, y, reach * _UNIT), colour)
    tile.polygon(_diamond(_UNIT / 2, _UNIT / 2, _UNIT / 7), colours.accent)


def _chevrons(tile: ImageDraw.ImageDraw, colours: _Palette) -> None:
    for row in range(-2, 4):
        for offset, thickness, colour in ((0, 0.22, colours.figure), (0.34, 0.035, colours.accent)):
            edge = [(n * _UNIT / 2, (row / 2 + offset + n % 2 * 0.36) * _UNIT) for n in range(3)]
            tile.polygon(edge + [(x, y + thickness * _UNIT) for x, y in reversed(edge)], colour)


def _stars(tile: ImageDraw.ImageDraw, colours: _Palette) -> None:
    for x, y in _centres():
        for reach, colour in ((0.46, colours.figure), (0.27, colours.ground), (0.12, colours.accent)):
            half = reach * _UNIT * 0.707
            tile.polygon(_diamond(x, y, reach * _UNIT), colour)
            tile.rectangle((x - half, y - half, x + half, y + half), colour)
    tile.polygon(_diamond(_UNIT / 2, _UNIT / 2, _UNIT / 11), colours.accent)


def _petals(tile: ImageDraw.ImageDraw, colours: _Palette) -> None:
    for x, y in (*_centres(), *_centres(0.5)):
        for petal in _diamond(x, y, _UNIT * 0.15):
            tile.circle(petal, _UNIT * 0.125, colours.figure)
        tile.circle((x, y), _UNIT * 0.085, colours.ground)
        tile.circle((x, y), _UNIT * 0.05, colours.accent)


_Pattern = Callable[[ImageDraw.ImageDraw, _Palette], None]
_PATTERNS: list[_Pattern] = [_waves, _rings, _lattice, _chevrons, _stars, _petals]


@lru_cache(maxsize=512)
def generated_cover(words: Lettering, size: CoverSize) -> bytes:
    """Draw a cover as a JPEG. The same words always give the same image."""
    colours = _PALETTES[_number(words.author or words.title) % len(_PALETTES)]
    tile = _tile(_PATTERNS[_number(words.title) % len(_PATTERNS)], colours)
    cover = Image.new("RGB", (WIDTH, HEIGHT))
    for y in range(0, HEIGHT, _TILE):
        for x in range(0, WIDTH, _TILE):
            cover.paste(tile, (x, y))
    left, top, right, bottom = _LABEL
    canvas = ImageDraw.Draw(cover)
    canvas.rectangle((left - 10, top - 10, right + 10, bottom + 10), colours.ground)
    canvas.rectangle(_LABEL, _PAPER)
    canvas.rectangle((left + 16, top + 16, right - 16, bottom - 16), outline=colours.figure, width=2)
    width = right - left - 90
    set_lettering(
        cover, words, top=top + 56, bottom=bottom - 56, width=width, ink=colours.ground, accent=colours.figure
    )
    return as_jpeg(cover, size)


@lru_cache(maxsize=len(_PATTERNS) * len(_PALETTES))
def _tile(pattern: _Pattern, colours: _Palette) -> Image.Image:
    tile = Image.new("RGB", (_UNIT, _UNIT), colours.ground)
    pattern(ImageDraw.Draw(tile), colours)
    return tile.reduce(_FINE)


def _number(text: str) -> int:
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=4).digest())
