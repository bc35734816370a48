import zipfile

import pytest

from core.formats.reading import read
from core.formats.records import ReadOptions, UnreadableFile


def test_an_archive_with_a_damaged_name_is_refused_in_words(tmp_path):
    path = tmp_path / "book.epub"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("é.opf", "<package/>")
    path.write_bytes(path.read_bytes().replace("é".encode(), b"\xff\xfe"))

    with pytest.raises(UnreadableFile, match="a name inside it cannot be read"):
        read(path, ReadOptions())
