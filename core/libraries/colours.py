"""A library's colour, made light or dark enough to be read. No I/O."""

import colorsys

_LEAST_CONTRAST = 5.2
"""WCAG AA asks for 4.5. The rest is for a button, which brightens under the pointer."""
_STEPS = 200

Colour = tuple[float, ...]


def readable_on(background: str, colour: str) -> str:
    """Return the nearest shade of `colour` that has enough contrast with `background`. Each is `#rrggbb`."""
    behind = _luminance(_read(background))
    hue, lightness, saturation = colorsys.rgb_to_hls(*_read(colour))
    furthest = 0 if behind > 0.18 else 1
    for step in range(_STEPS + 1):
        shade = _write(colorsys.hls_to_rgb(hue, lightness + (furthest - lightness) * step / _STEPS, saturation))
        darker, lighter = sorted((behind, _luminance(_read(shade))))
        if (lighter + 0.05) / (darker + 0.05) >= _LEAST_CONTRAST:
            break
    return shade


def _read(text: str) -> Colour:
    return tuple(level / 255 for level in bytes.fromhex(text.removeprefix("#")))


def _write(colour: Colour) -> str:
    return "#" + bytes(round(level * 255) for level in colour).hex()


def _luminance(colour: Colour) -> float:
    red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour)
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
