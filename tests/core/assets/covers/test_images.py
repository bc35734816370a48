import base64

import pytest
from PIL import Image

from core.assets.covers.fonts import SERIF, font_for
from core.assets.covers.images import cleaned, thumbnails
from core.assets.covers.typesetting import fit
from core.assets.covers.urls import CoverSize, service_cover
from core.bibliographic.formats.rasters import UnusableImage
from tests.support.pictures import colour_at, giant_png, opened, picture


def svg(href):
    return f"""<svg xmlns="http://www.w3.org/2000/svg" xmlns:x="http://www.w3.org/1999/xlink" viewBox="0 0 20 30">
        <rect width="20" height="30" fill="blue"/><image width="20" height="30" x:href="{href}"/></svg>""".encode()


def inline(content, kind="png"):
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@pytest.mark.parametrize(
    ("options", "colour"),
    [
        ({"kind": "GIF"}, (1, 0, 0)),
        ({"kind": "WEBP"}, (1, 0, 0)),
        ({"kind": "JPEG", "mode": "CMYK", "colour": (0, 255, 255, 0)}, (1, 0, 0)),
        ({"mode": "RGBA", "colour": (0, 0, 0, 0)}, (1, 1, 1)),
        ({"mode": "I;16", "colour": 5000}, (0, 0, 0)),
    ],
)
def test_any_picture_gives_three_jpegs(options, colour):
    made = thumbnails(picture(**options), 50)

    assert [opened(each).size for each in made.values()] == [(120, 180), (300, 450), (800, 1200)]
    assert colour_at(made["small"]) == colour


def test_a_photograph_is_turned_upright_and_loses_its_camera_data():
    exif = Image.Exif()
    exif.update({0x0112: 6, 0x010F: "A camera"})

    kept = opened(cleaned(picture((30, 20), kind="JPEG", exif=exif), 50))

    assert (kept.size, dict(kept.getexif())) == ((20, 30), {})


def test_an_svg_shows_the_pictures_inside_it_and_no_file(tmp_path):
    (file := tmp_path / "red.png").write_bytes(picture((20, 30)))

    assert colour_at(cleaned(svg(inline(file.read_bytes())), 50)) == (1, 0, 0)
    assert colour_at(cleaned(svg(file), 50)) == (0, 0, 1)
    assert colour_at(cleaned(svg(inline(svg(file), "svg+xml")), 50)) == (0, 0, 1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (giant_png(), "50 megapixels"),
        (svg(inline(giant_png())), "50 megapixels"),
        (picture()[:200], "damaged"),
        (b"%PDF-1.7", "not a JPEG"),
        (b"<svg><g></svg>", "damaged|could not be drawn"),
    ],
    ids=["giant", "giant inside", "cut", "pdf", "broken svg"],
)
def test_what_is_no_usable_picture_is_refused(content, words):
    with pytest.raises(UnusableImage, match=words):
        thumbnails(content, 50)


@pytest.mark.parametrize(
    ("text", "shown", "package"),
    [
        ("Łódź, Ёлка", "Łódź, Ёлка", "fontpkg_literata"),
        ("吾輩は猫である", "吾輩は猫である", "noto_cjk_sans_jp_regular"),
        ("ნინო📚", "nino", "fontpkg_literata"),
    ],
)
def test_no_letter_is_set_in_a_face_that_lacks_it(text, shown, package):
    found, face = font_for(text, SERIF)
    assert (found, face.package) == (shown, package)


@pytest.mark.parametrize("text", ["word " * 40, "W" * 200, "猫" * 200])
def test_a_long_text_is_cut_to_its_space(text):
    block = fit(text, SERIF, weight=600, sizes=(60, 38), width=500, height=120)

    assert block.height <= 120
    assert block.lines[-1].endswith("…")
    assert all(block.font.getlength(line.rstrip("…")) <= 500 for line in block.lines)


@pytest.mark.parametrize(
    ("template", "address"),
    [("/{key}/{value}-{S}.jpg", "/oclc/77-M.jpg"), ("/{lccn}/{size}", "/n%2F1/medium"), ("/{isbn}", None)],
)
def test_a_cover_service_is_asked_by_a_number_that_the_book_has(template, address):
    assert service_cover(template, [("LCCN", "n/1"), ("OCLC Number", "77")], CoverSize.MEDIUM) == address
