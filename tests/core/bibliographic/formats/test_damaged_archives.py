import zipfile

import pytest

from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import ReadOptions, UnreadableFile
from tests.core.bibliographic.formats.outcomes import load, saved
from tests.fuzz.seeds import CONTAINERS


def test_an_archive_with_a_damaged_name_is_refused_in_words(tmp_path):
    path = tmp_path / "book.epub"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("é.opf", "<package/>")
    path.write_bytes(path.read_bytes().replace("é".encode(), b"\xff\xfe"))

    with pytest.raises(UnreadableFile, match="a name inside it cannot be read"):
        read(path, ReadOptions())


def test_a_workbook_with_a_damaged_name_before_a_part_is_refused_in_words(tmp_path):
    damaged = bytearray(CONTAINERS[0])
    # The flag that says that the first part's name is UTF-8, and that name's first byte.
    damaged[7], damaged[30] = 0x08, 0xFF

    with pytest.raises(UnreadableFile, match="a name inside it cannot be read"):
        load(saved(tmp_path, bytes(damaged)))


def test_a_file_with_no_name_does_not_spoil_a_book(tmp_path):
    assert load(saved(tmp_path, CONTAINERS[1].replace(b"mimetype", b"\0imetype"))).titles == ["Tides"]
