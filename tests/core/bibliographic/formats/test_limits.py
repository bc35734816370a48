"""The limits on what a file holds, from both sides."""

import pytest

from tests.core.bibliographic.formats.marc_fixtures import marc
from tests.core.bibliographic.formats.outcomes import load, saved
from tests.core.bibliographic.formats.test_epub import COVER, epub
from tests.support.pictures import picture

_TITLE = '<datafield tag="245"><subfield code="a">{}</subfield></datafield>'
_PRODUCT = "<Product><a001>1</a001><b028>{}</b028></Product>"
LAYOUTS = {
    "csv": ("title\n{}\n{}\n", "{}".format),
    "mrk": ("{}\n{}", "=245  00$a{}\n".format),
    "marc": ("{}\x1d{}\x1d", lambda title: marc(f"245 00$a{title}")[:-1].decode()),
    "marcxml": ("<collection>{}{}</collection>", f"<record>{_TITLE}</record>".format),
    "onix": ("<ONIXMessage>{}{}</ONIXMessage>", _PRODUCT.format),
    "opds1": ("<feed>{}{}</feed>", "<entry><title>{}</title><issued>1999</issued></entry>".format),
    "opds2": ('{{"publications":[{},{}]}}', '{{"metadata":{{"title":"{}"}}}}'.format),
    "jsonl": ("{}\n{}\n", '{{"title":"{}"}}'.format),
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("letter", ["a", "é"])
def test_a_record_at_the_limit_is_read_and_one_a_byte_longer_fails_alone(tmp_path, name, letter):
    document, record = LAYOUTS[name]
    title = letter * 300 + "a" * (1024 - len(record(letter * 300).encode()))

    at, past = (
        load(saved(tmp_path, document.format(record(each), record("Tides"))), max_record_bytes=1024)
        for each in (title, f"{title}a")
    )

    assert (at.format, at.titles, at.failed) == (name, [title, "Tides"], [])
    assert past.titles == ["Tides"]
    assert [said for _, said in past.failed] == ["The record is larger than the limit of 0.000976562 MB."]


def test_a_cell_of_many_lines_that_passes_the_limit_is_refused_by_naming_it(tmp_path):
    table = "title,summary\n" + "Salt,Iron\n" * 200 + 'Tides,"' + f"{'salt ' * 200}\n" * 140 + '"\n'
    loaded = load(saved(tmp_path, table), max_record_bytes=2**17)
    assert loaded.failed[0] == (
        202,
        "A quotation mark on this line is not closed within 0.125 MB, the limit for one record.",
    )


def test_a_file_in_an_epub_may_unpack_to_the_limit_and_no_more(tmp_path):
    at, past = (
        load(epub(tmp_path / "a.epub", files={"big": picture((1, 1)).ljust(n)}), max_unpacked_bytes=2**15)
        for n in (2**15, 2**15 + 1)
    )

    assert at.titles == ["Glass Harbor"]
    assert past.failed == [(1, "a.epub: Its big unpacks to more than the limit of 0.03125 MB.")]


def test_a_cover_may_have_the_most_pixels_and_no_more(tmp_path):
    at, past = (
        load(epub(tmp_path / "a.epub", manifest=COVER, files={"OPS/Images/My Cover.png": each}), max_image_pixels=10**4)
        for each in (picture((100, 100)), picture((10_001, 1)))
    )

    assert (at.warnings, len(at.book.links), len(past.book.links)) == ([], 2, 1)
    assert past.warnings[0].endswith("The picture is larger than 0.01 megapixels, the limit.")
