import base64
import io
import struct
import zipfile
import zlib

import pytest
from PIL import Image

from core.bibliographic.terms import Rel
from tests.core.bibliographic.formats.feed_outcomes import books_at, credits_of, kinds, outcomes_at

TITLE = "<dc:title>Glass Harbor</dc:title>"
UUID = "<dc:identifier>urn:uuid:00000000-1111-2222-3333-444444444444</dc:identifier>"
CONTAINER = '<container><rootfiles><rootfile full-path="OPS/book/package.opf"/></rootfiles></container>'
COVER = '<item id="c" href="../Images/My%20Cover.png" media-type="image/png" properties="cover-image"/>'


def png():
    buffer = io.BytesIO()
    Image.new("L", (2, 3)).save(buffer, "PNG")
    return buffer.getvalue()


def epub(path, metadata=TITLE, manifest="", files=None):
    package = (
        '<package xmlns="http://www.idpf.org/2007/opf" xmlns:dc="http://purl.org/dc/elements/1.1/">'
        f"<metadata>{UUID}{metadata}</metadata><manifest>{manifest}</manifest></package>"
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("mimetype", "application/epub+zip", zipfile.ZIP_STORED)
        for name, content in {
            "META-INF/container.xml": CONTAINER,
            "OPS/book/package.opf": package,
            **(files or {}),
        }.items():
            packed.writestr(name, content)
    return path


def covers(record):
    return [(link.media_type, link.content) for link in record.metadata.links if link.rel == Rel.IMAGE]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "Tide_Tables.epub"


@pytest.mark.parametrize(
    "metadata",
    [
        f"""{TITLE}<dc:creator opf:role="ill">Ivo Brandt</dc:creator>
        <dc:creator opf:role="aut" opf:file-as="Ruiz Sol, Ana">Ana Ruiz Sol</dc:creator>
        <dc:contributor opf:role="bkp">calibre</dc:contributor>
        <dc:date opf:event="modification">2024-01-01</dc:date><dc:date opf:event="publication">2019</dc:date>
        <meta name="calibre:series" content="Harbour Cases"/><meta name="calibre:series_index" content="1.5"/>""",
        """<dc:title>Port de verre</dc:title><dc:title id="t">Glass Harbor</dc:title>
        <meta refines="#t" property="title-type">main</meta>
        <dc:creator id="i">Ivo Brandt</dc:creator><meta refines="#i" property="role">ill</meta>
        <dc:creator id="a">Ana Ruiz Sol</dc:creator><meta refines="#a" property="file-as">Ruiz Sol, Ana</meta>
        <meta property="dcterms:modified">2024-01-01T00:00:00Z</meta><dc:date>2019</dc:date>
        <meta id="s" property="belongs-to-collection">Harbour Cases</meta>
        <meta refines="#s" property="group-position">1.5</meta>""",
    ],
    ids=["EPUB 2", "EPUB 3"],
)
def test_both_versions_say_the_same(path, metadata):
    [book] = books_at(epub(path, metadata))

    assert (book.title, book.series, book.series_position, book.issued) == (
        "Glass Harbor",
        "Harbour Cases",
        1.5,
        "2019",
    )
    assert credits_of(book) == [
        ("Ivo Brandt", "Brandt, Ivo", "Illustrator"),
        ("Ana Ruiz Sol", "Ruiz Sol, Ana", "Author"),
    ]


@pytest.mark.parametrize(
    ("rights", "rel"),
    [
        ("", Rel.DOWNLOAD),
        ("Not in the public domain", Rel.DOWNLOAD),
        ("All rights reserved. Cover: https://creativecommons.org/licenses/by/4.0/", Rel.DOWNLOAD),
        ("Public domain in the USA.", Rel.OPEN_ACCESS),
        ("https://creativecommons.org/licenses/by/4.0/", Rel.OPEN_ACCESS),
    ],
)
def test_open_access_needs_evidence(path, rights, rel):
    [book] = books_at(epub(path, f"{TITLE}<dc:rights>{rights}</dc:rights>"))

    assert [(link.rel, link.file) for link in book.links] == [(rel, path)]


def test_a_book_with_no_title_and_a_missing_cover_loads_with_warnings(path):
    [record] = outcomes_at(epub(path, "", COVER))

    assert record.metadata.title == "Tide Tables"
    assert record.warnings == [
        "Tide_Tables.epub: The book has no title, so the name of its file stands in.",
        "Tide_Tables.epub: The cover OPS/Images/My Cover.png was left out. It is not in the book.",
    ]


@pytest.mark.parametrize(
    ("manifest", "expected"),
    [
        (COVER, ["image/png"]),
        ('<item id="front" href="../images/my%20cover.PNG" media-type="image/jpeg"/>', ["image/png"]),
        ('<item id="front" href="page.xhtml" media-type="application/xhtml+xml"/>', []),
    ],
)
def test_the_cover_is_found_and_is_an_image(path, manifest, expected):
    files = {"OPS/Images/My Cover.png": png(), "OPS/book/page.xhtml": "<html/>"}

    [record] = outcomes_at(epub(path, TITLE + '<meta name="cover" content="front"/>', manifest, files))

    assert [media_type for media_type, _ in covers(record)] == expected


def svg_cover(path, more):
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" onload="go()"><image href="art.png"/>{more}</svg>'
    manifest = '<item href="c.svg" media-type="image/svg+xml" properties="cover-image"/>'
    return covers(outcomes_at(epub(path, TITLE, manifest, {"OPS/book/c.svg": svg, "OPS/book/art.png": png()}))[0])


def test_an_svg_that_only_wraps_a_raster_gives_the_raster(path):
    assert svg_cover(path, "") == [("image/png", png())]


def test_an_svg_that_draws_more_is_made_self_contained(path):
    [(media_type, content)] = svg_cover(path, "<text>Glass Harbor</text><script>go()</script>")

    assert media_type == "image/svg+xml"
    assert base64.b64encode(png()) in content
    assert b"go()" not in content


def test_a_giant_cover_is_refused_by_its_header(path):
    header = b"IHDR" + struct.pack(">II", 30_000, 30_000) + png()[24:29]
    giant = png()[:12] + header + struct.pack(">I", zlib.crc32(header)) + png()[33:]

    [record] = outcomes_at(epub(path, TITLE, COVER, {"OPS/Images/My Cover.png": giant}))

    assert covers(record) == []
    assert record.warnings[0].endswith("The picture is larger than 50 megapixels, the limit.")


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"big": bytes(2**20 + 1)}, "Its big unpacks to more than the limit of 1 MB."),
        ({str(n): bytes(2**20) for n in range(5)}, "It unpacks to over 100 times its size, which no real book does."),
    ],
)
def test_bombs_are_refused(path, files, reason):
    [failed] = outcomes_at(epub(path, files=files), max_unpacked_bytes=2**20)

    assert failed.message == f"Tide_Tables.epub: {reason}"


@pytest.mark.parametrize(
    ("algorithm", "name", "expected"),
    [
        ("http://www.idpf.org/2008/embedding", "font.bin", "Record"),
        ("http://www.w3.org/2001/04/xmlenc#aes128-cbc", "font.otf", "Record"),
        ("http://www.w3.org/2001/04/xmlenc#aes128-cbc", "one.xhtml", "Failed"),
    ],
)
def test_encrypted_text_is_drm_and_encrypted_fonts_are_not(path, algorithm, name, expected):
    encryption = (
        f'<encryption><EncryptedData><EncryptionMethod Algorithm="{algorithm}"/>'
        f'<CipherData><CipherReference URI="{name}"/></CipherData></EncryptedData></encryption>'
    )

    assert kinds(outcomes_at(epub(path, files={"META-INF/encryption.xml": encryption, name: "?"}))) == [expected]


def test_a_reused_uuid_keeps_books_apart_and_a_corrected_file_is_the_same_book(tmp_path):
    [first] = books_at(epub(tmp_path / "a.epub"))
    [other] = books_at(epub(tmp_path / "b.epub", "<dc:title>Salt Orchard</dc:title>"))
    [corrected] = books_at(epub(tmp_path / "c.epub", files={"errata.xhtml": "<html/>"}))

    assert first.primary_identifier == corrected.primary_identifier != other.primary_identifier
    assert [each.strength for each in first.identifiers] == [0]


def test_a_folder_is_read_in_order_past_a_broken_book(tmp_path):
    shelf = tmp_path / "Staff shelf"
    epub(shelf / "a" / "first.EPUB")
    (shelf / "b.epub").write_bytes(b"PK\x03\x04 cut short")
    epub(shelf / "c.epub")
    epub(shelf / "d.epub", files={"two.xhtml": "Another text under the same title."})
    zipfile.ZipFile(epub(tmp_path / "e.epub", "<dc:title>Unpacked</dc:title>")).extractall(shelf / "e")
    (shelf / "._a.epub").write_bytes(b"left by macOS")

    first, broken, copy, namesake, unpacked = found = outcomes_at(shelf)

    assert kinds(found) == ["Record", "Failed", "Skipped", "Record", "Record"]
    assert first.metadata.data_source == "Staff shelf"
    assert broken.message.startswith("b.epub: It is damaged")
    assert copy.message == "c.epub: It is a copy of a/first.EPUB."
    assert namesake.metadata.primary_identifier != first.metadata.primary_identifier
    assert zipfile.ZipFile(io.BytesIO(unpacked.metadata.links[0].content)).namelist()[0] == "mimetype"
