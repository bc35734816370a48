"""Setting a title and an author on a cover."""

import io
from collections.abc import Sequence
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageOps

from core.assets.covers.fonts import ITALIC, SANS, SERIF
from core.assets.covers.images import BOXES, as_jpeg
from core.assets.covers.typesetting import Colour, fit
from core.assets.covers.urls import CoverSize

WIDTH, HEIGHT = BOXES[CoverSize.LARGE]

_LONGEST = 200
_RULE_SPACE = 72
_WHITE = (255, 252, 245)


class Lettering(NamedTuple):
    title: str
    subtitle: str
    author: str

    @classmethod
    def of(cls, title: str, subtitle: str | None, authors: Sequence[str]) -> "Lettering":
        author = " & ".join(authors) if len(authors) < 3 else f"{authors[0]} et al."
        return cls(title[:_LONGEST], (subtitle or "")[:_LONGEST], author[:_LONGEST])


def set_lettering(
    cover: Image.Image, words: Lettering, *, top: int, bottom: int, width: int, ink: Colour, accent: Colour
) -> None:
    """Draw the title, subtitle, a rule and the author as one group in the middle of the cover."""
    author = fit(words.author.upper(), SANS, weight=500, sizes=(40, 28), width=width, height=96)
    # A long title needs the room more.
    short = words.subtitle if len(words.title) + len(words.subtitle) < 110 else ""
    subtitle = fit(short, ITALIC, weight=400, sizes=(40, 30), width=width, height=100)
    gap, rule = (18 if subtitle.lines else 0), (_RULE_SPACE if author.lines else 0)
    rest = subtitle.height + gap + rule + author.height
    title = fit(words.title, SERIF, weight=600, sizes=(112, 38), width=width, height=bottom - top - rest)

    canvas, middle = ImageDraw.Draw(cover), WIDTH / 2
    y = (top + bottom - title.height - rest) / 2
    title.draw(canvas, middle, y, ink)
    y += title.height + gap
    subtitle.draw(canvas, middle, y, ink)
    y += subtitle.height
    if rule:
        canvas.rectangle((middle - 40, y + rule / 2 - 2, middle + 40, y + rule / 2 + 2), accent)
    author.draw(canvas, middle, y + rule, ink)


def letter_on(background: bytes, words: Lettering) -> bytes:
    """Draw the words on a JPEG that we made, whose lower part is shaded so that white text can be read."""
    cover = ImageOps.fit(Image.open(io.BytesIO(background), formats=["JPEG"]), (WIDTH, HEIGHT))
    ramp = (min(max((y - 400) / 360, 0), 1) for y in range(HEIGHT))
    shade = Image.frombytes("L", (1, HEIGHT), bytes(round(200 * t * t * (3 - 2 * t)) for t in ramp))
    cover.paste((14, 16, 22), mask=shade.resize(cover.size))
    set_lettering(cover, words, top=680, bottom=1130, width=660, ink=_WHITE, accent=_WHITE)
    return as_jpeg(cover, quality=90)
