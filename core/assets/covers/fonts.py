"""Finding a typeface that has all the letters of a text."""

import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files

from anyascii import anyascii
from PIL import ImageFont, features

_NO_SUCH_LETTER = "\U0010fffd"


@dataclass(frozen=True, slots=True)
class Face:
    package: str
    file: str

    @property
    def path(self) -> str:
        return str(files(self.package).joinpath(self.file))


SERIF = Face("fontpkg_literata", "files/Literata[opsz,wght].ttf")
ITALIC = Face("fontpkg_literata", "files/Literata-Italic[opsz,wght].ttf")
SANS = Face("fontpkg_noto_sans", "files/NotoSans[wdth,wght].ttf")
_OTHERS = (
    SANS,
    Face("fontpkg_frank_ruhl_libre", "files/FrankRuhlLibre[wght].ttf"),
    Face("fontpkg_noto_sans_arabic", "files/NotoSansArabic[wdth,wght].ttf"),
    Face("fontpkg_noto_sans_tamil", "files/NotoSansTamil[wdth,wght].ttf"),
    Face("fontpkg_noto_sans_thai", "files/NotoSansThai[wdth,wght].ttf"),
    Face("noto_cjk_sans_jp_regular", "NotoSansCJKjp-Regular.otf"),
)


def latin_font_files() -> list[str]:
    return [face.path for face in (SERIF, ITALIC, SANS)]


@lru_cache(maxsize=96)
def font(face: Face, size: int, weight: int = 400) -> ImageFont.FreeTypeFont:
    loaded = ImageFont.truetype(face.path, size)
    if "[" in face.file:
        wanted: dict[bytes | None, float] = {b"Weight": weight, b"Optical size": min(size / 2, 72)}
        axes = loaded.get_variation_axes()
        loaded.set_variation_by_axes([wanted.get(axis["name"], axis["default"] or 0) for axis in axes])
    return loaded


def font_for(text: str, preferred: Face) -> tuple[str, Face]:
    """Return the text and a font that can draw it. Letters that no font has are romanized, to avoid empty boxes."""
    letters = set(text) - {" "}
    if not features.check("raqm") and any(map(_needs_shaping, letters)):
        return anyascii(text), preferred
    best = preferred
    for face in (preferred, *_OTHERS):
        if all(_has(face, letter) for letter in letters):
            return text, face
        best = max(best, face, key=lambda each: sum(_has(each, letter) for letter in letters))
    return "".join(c if c == " " or _has(best, c) else _spelt(c) for c in text), best


def _spelt(letter: str) -> str:
    return anyascii(letter) if unicodedata.category(letter)[0] in "LMNP" else ""


def _needs_shaping(letter: str) -> bool:
    """Tell whether a letter (Hebrew to Tamil) needs shaping, which Pillow does only with the FriBiDi library."""
    return "\u0590" <= letter <= "\u0dff"


@lru_cache(maxsize=16384)
def _has(face: Face, letter: str) -> bool:
    return _outline(face, letter) != _outline(face, _NO_SUCH_LETTER)


def _outline(face: Face, letter: str) -> tuple[tuple[int, int], list[int]]:
    mask = _probe(face).getmask(letter)
    return mask.size, list(mask)


@lru_cache
def _probe(face: Face) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(face.path, 24, layout_engine=ImageFont.Layout.BASIC)
