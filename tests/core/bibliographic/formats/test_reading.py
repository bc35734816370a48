import gzip

import pytest

from core.bibliographic.formats.decoding import decode_chunks
from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import ReadOptions, UnreadableFile
from tests.core.bibliographic.formats.marc_fixtures import marc
from tests.core.bibliographic.formats.outcomes import load, saved
from tests.fuzz.files import packed

TABLE = "title,authors\nCafé “noir”,Zoë Groß\n"


def test_content_decides_the_format_and_the_name_only_the_source(tmp_path):
    loaded = load(saved(tmp_path, gzip.compress(marc("245 00$aTides")), "Spring 2.0.csv.gz"))
    assert (loaded.format, loaded.book.data_source) == ("marc", "Spring 2.0")


def test_a_download_is_named_by_its_real_name(tmp_path):
    with read(saved(tmp_path, TABLE, "tmp81"), ReadOptions(), name="harbor.csv") as reading:
        assert [outcome.metadata.data_source for outcome in reading] == ["harbor"]


def test_a_file_is_read_lazily_and_tells_how_far_it_is(tmp_path):
    path = saved(tmp_path, "title,id\n" + "".join(f"{'Tide ' * 100},{n}\n" for n in range(4000)))
    with read(path, ReadOptions()) as reading:
        next(iter(reading))
        assert 0 < reading.fraction < 0.2
        assert sum(1 for _ in reading) == 3999
        assert (reading.fraction, reading.next_url) == (1, None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_telling(tmp_path, encoding):
    loaded = load(saved(tmp_path, TABLE.encode(encoding)))
    assert (loaded.titles, loaded.warnings) == (["Café “noir”"], [])


def test_windows_1252_is_read_with_a_notice(tmp_path):
    loaded = load(saved(tmp_path, "title\nCafé „groß“ à Noël\n".encode("cp1252")))
    assert loaded.titles == ["Café „groß“ à Noël"]
    assert "read as Windows-1252" in loaded.warnings[0]


def test_a_stray_byte_does_not_spoil_the_utf8_around_it(tmp_path):
    loaded = load(saved(tmp_path, ("title\n" + "Łódź\n" * 20).encode() + b"Caf\xe9\n"))

    assert loaded.titles == ["Łódź"] * 20 + ["Caf\ufffd"]
    assert loaded.warnings == [
        "Some bytes are not valid utf-8 and were read as “\ufffd”, as in “ź Łódź Łódź Caf\ufffd”."
    ]


@pytest.mark.parametrize("opening", [b"title\n", b'<?xml version="1.0" encoding="ISO-8859-1"?>'])
def test_utf8_in_a_file_that_is_read_as_windows_1252_is_told(opening):
    warnings = []
    list(decode_chunks([opening + b"Caf\xe9 " + b"salt " * 40 + "Noël".encode()], warn=warnings.append))
    assert warnings[-1] == "The file mixes UTF-8 with Windows-1252, which garbles “lt salt salt NoÃ«l”."


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_first_accent_may_come_late_in_a_file(tmp_path, encoding):
    table = "title\n" + f"{'Tide ' * 100}\n" * 400 + "Café\n"
    assert load(saved(tmp_path, table.encode(encoding))).titles[-1] == "Café"


def test_a_null_in_front_of_the_first_accent_does_not_change_the_encoding(tmp_path):
    assert load(saved(tmp_path, f"title\nTi\0des\n{'Salt ' * 100}\nŁódź\n")).titles[-1] == "Łódź"


def test_a_byte_order_mark_outranks_the_named_encoding(tmp_path):
    assert load(saved(tmp_path, TABLE.encode("utf-8-sig")), encoding="cp1251").titles == ["Café “noir”"]


def test_another_script_in_a_code_page_is_refused_until_it_is_named(tmp_path):
    path = saved(tmp_path, "title\nВойна и мир\n".encode("cp1251"))
    with pytest.raises(UnreadableFile, match="name its character set") as refusal:
        load(path)
    assert ("--encoding" in str(refusal.value), "--encoding" in refusal.value.advice) == (False, True)
    assert load(path, encoding="cp1251").titles == ["Война и мир"]


def test_a_character_may_be_split_between_chunks():
    data = "aé猫𠀀z".encode()
    assert {"".join(decode_chunks([data[:n], data[n:]])) for n in range(1, len(data))} == {"aé猫𠀀z"}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "is empty"),
        (b"\xd0\xcf\x11\xe0title,id\n", {}, r"\(.xls\).* save it as XLSX or CSV"),
        (b"\xd0\xcf\x11\xe0", {"format": "xlsx"}, r"\(.xls\).* save it as XLSX or CSV"),
        (packed(b"mimetype\napplication/vnd.oasis.opendocument.spreadsheet"), {}, r"\(.ods\).* save it as XLSX or CSV"),
        (b'<?xml version="1.0"?><Workbook/>', {}, "a spreadsheet saved as XML"),
        (packed(b"books.csv\ntitle"), {}, "an archive, but neither"),
        (b'{"type":"urn:gull:busy","title":"Try later"}', {}, "a server's error message .“Try later”."),
        (b'{"title":"Not Found","status":404,"trace":"1"}', {}, "a server's error message"),
        (b'{"title":"Invoice 7","due":"May","sum":12}', {}, "JSON of an unknown kind"),
        (b'HTTP/1.1 200 OK\r\n\r\n{\n  "metadata": {}}', {}, "in front of its JSON, which starts on line 3"),
        (b'Warning: slow\n<?xml version="1.0"?><feed/>', {}, "in front of its XML, which starts on line 2"),
        (TABLE, {"format": "mrk"}, "is not MARC's text form"),
        (b"%PDF-1.7\n", {}, "is a PDF"),
        (b"<!DOCTYPE html><html><body>Sign in</body></html>", {}, "is a web page"),
        (b"<invoice/>", {}, "with the root <invoice>"),
        (bytes(range(256)) * 4, {}, "in no known format"),
        (b"PK\x03\x04 cut", {}, "damaged or cut short"),
        (gzip.compress(TABLE.encode())[:-12], {}, "damaged or cut short"),
        (TABLE, {"format": "dbf"}, "not a known format"),
        (TABLE, {"format": "marc"}, "is not binary MARC"),
        (TABLE, {"format": "marcxml"}, "is not XML"),
        (TABLE, {"encoding": "base64"}, "not a known encoding"),
        (TABLE, {"encoding": "ascii"}, "not valid ascii"),
    ],
    ids=lambda value: value if isinstance(value, str) and value != TABLE else "",
)
def test_a_refusal_names_its_cause(tmp_path, content, options, message):
    with pytest.raises(UnreadableFile, match=message):
        load(saved(tmp_path, content), **options)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(UnreadableFile, match="There is no file"):
        load(tmp_path / "absent.csv")


def test_a_gzip_bomb_is_refused(tmp_path):
    path = saved(tmp_path, gzip.compress(b"title\nTides\n" + b"a" * 20_000_000))
    with pytest.raises(UnreadableFile, match="times its size"):
        load(path, max_unpacked_bytes=1_000_000)


def test_a_message_holds_nothing_of_the_file_that_cannot_be_shown(tmp_path):
    feed = rb'{"metadata":{"title":"Gull"},"navigation":[{"title":"Ne\u0000w\u001b"}]}'
    assert load(saved(tmp_path, feed)).skipped[0][1].startswith("“New” is")
    assert load(saved(tmp_path, "title,pages\nTides,fe\0w\n")).warnings[0].startswith("“few” in pages")
    with pytest.raises(UnreadableFile, match="“Teos”"):
        load(saved(tmp_path, "Te\0os\nTides\n"))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_json_lines_are_told_though_the_first_is_broken(tmp_path, end):
    loaded = load(saved(tmp_path, '{"title": "Salt", "pages": NaN}' + end + '{"title": "Tides"}'))
    assert (loaded.format, loaded.titles, len(loaded.failed)) == ("jsonl", ["Tides"], 1)
