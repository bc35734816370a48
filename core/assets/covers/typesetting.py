"""Fitting a text into a space, in centred lines of about equal length."""

import re
from dataclasses import dataclass

from PIL import ImageDraw, ImageFont

from core.assets.covers.fonts import Face, font, font_for

# A line may break after a space or a dash, and between the characters of Chinese and Japanese.
_WIDE = "\u3040-\u30ff\u3400-\u9fff"
_PIECES = re.compile(rf"[{_WIDE}][、。，：）」』ー]* ?|[^ {_WIDE}—-]+[—-]* ?|. ?")
_STEP = 0.92

Colour = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Block:
    lines: list[str]
    font: ImageFont.FreeTypeFont
    leading: float

    @property
    def height(self) -> float:
        return len(self.lines) * self.leading

    def draw(self, canvas: ImageDraw.ImageDraw, middle: float, top: float, colour: Colour) -> None:
        for number, line in enumerate(self.lines):
            baseline = top + (number + 0.5) * self.leading + 0.34 * self.font.size
            canvas.text((middle, baseline), line, colour, self.font, anchor="ms")


def fit(text: str, face: Face, *, weight: int, sizes: tuple[int, int], width: int, height: float) -> Block:
    """Lay out the text at the largest size that fits. What does not fit at the smallest is cut short."""
    text, used = font_for(text, face)
    spacing = 1.16 if used == face else 1.4
    pieces = _PIECES.findall(" ".join(text.split()))
    size, smallest = sizes
    while True:
        chosen, most = font(used, size, weight), max(1, int(height / (size * spacing)))
        widths = [chosen.getlength(piece) for piece in pieces]
        if size <= smallest or (max(widths, default=0) <= width and len(_wrap(pieces, widths, width)) <= most):
            break
        size = max(smallest, int(size * _STEP))
    pieces = [part for piece in pieces for part in (piece if chosen.getlength(piece) > width else [piece])]
    lines = _balanced(pieces, [chosen.getlength(piece) for piece in pieces], width)
    if len(lines) > most:
        lines[most - 1 :] = [lines[most - 1].rstrip(" ,;:") + "…"]
    return Block(lines, chosen, size * spacing)


def _balanced(pieces: list[str], widths: list[float], width: float) -> list[str]:
    """Break lines at the narrowest width that needs no more of them, so that no word is alone on the last."""
    lines = _wrap(pieces, widths, width)
    while len(lines) > 1 and width > max(widths) and len(closer := _wrap(pieces, widths, width - 8)) == len(lines):
        lines, width = closer, width - 8
    return lines


def _wrap(pieces: list[str], widths: list[float], width: float) -> list[str]:
    lines: list[str] = []
    used = 0.0
    for piece, needed in zip(pieces, widths, strict=True):
        if not lines or used + needed > width:
            lines.append("")
            used = 0
        lines[-1] += piece
        used += needed
    return [line.strip() for line in lines]
