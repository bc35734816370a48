import pytest

from core.bibliographic.formats.isbn_list import read_isbns
from core.bibliographic.formats.records import ReadOptions, UnreadableFile


def read(tmp_path, content):
    (tmp_path / "list.csv").write_bytes(content)
    return read_isbns(tmp_path / "list.csv", ReadOptions())


@pytest.mark.parametrize(
    "content",
    [
        b"9780306406157\n080442957x\n",
        b"ISBN 978-0-306-40615-7\r\n\r\nurn:isbn:9780804429573",
        'Title;ISBN\nSalt, the;="0306406152"\nTides 1923;80442957X\n'.encode("utf-16"),
        "Отцы и дети,9780306406157\nВойна и мир,080442957X".encode("cp1251"),
        b'"9,780,306,406,157"\n"9,780,804,429,573"\n',
        b"The Salt Orchard 0-306-40615-2\rTides\t9780804429573.0\r",
    ],
)
def test_isbns_are_found_however_the_file_was_saved(tmp_path, content):
    assert read(tmp_path, content) == (["9780306406157", "9780804429573"], [])


def test_a_misprinted_or_rounded_isbn_is_reported_with_its_line(tmp_path):
    isbns, problems = read(tmp_path, b"9780306406158\n9780306406157\n9.78031E+12\n")

    assert (isbns, [problem.position for problem in problems]) == (["9780306406157"], [1, 3])


@pytest.mark.parametrize(("content", "message"), [(b"Salt\nTides\n", "no ISBN"), (b"PK\x03\x04...", "workbook")])
def test_a_file_with_no_isbns_is_refused(tmp_path, content, message):
    with pytest.raises(UnreadableFile, match=message):
        read(tmp_path, content)
