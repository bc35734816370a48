import pytest

from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import ReadOptions
from core.metadata import ADD
from tests.core.bibliographic.formats.marc_fixtures import fixed, marc, with_title_bytes
from tests.core.bibliographic.formats.outcomes import load, saved

ONE, TWO, THREE = (marc(f"001 {n}", f"245 00$aBook {n}", "500 __$aA note.") for n in (1, 2, 3))


@pytest.mark.parametrize(
    ("data", "language", "title", "warns"),
    [
        ("Café".encode(), "fre", "Café", False),
        (b"Caf\xe2e \xa1\xe2od\xe2z", "fre", "Café Łódź", False),
        (b"Dvo\xe9r\xe2ak", "eng", "Dvořák", False),
        (b"\x1b(NmIR\x1b(B 2", "rus", "Мир 2", False),
        (b"\x1b$1!04\x1b(B", "chi", "中", False),
        (b"It&#x2019;s", "eng", "It’s", False),
        ("Le général".encode("cp1252"), "fre", "Le général", True),
        ("Café".encode().decode("latin-1").encode(), "fre", "Café", True),
        (b"\x1b)!ECaf\xe2e", "fre", "Café", False),
        (b"\x1b(NmIR\x1fnmIR\x1b(B", "rus", "Мир. Мир", False),
        (b"Tides\x1b", "eng", "Tides\ufffd", True),
        (b"\x1b(2yl\x7fz\x1b(B", "heb", "של ת", True),
    ],
)
def test_the_bytes_decide_the_character_set_and_a_guess_is_told(tmp_path, data, language, title, warns):
    loaded = load(saved(tmp_path, with_title_bytes(data, fixed(p35=language))))
    assert (loaded.titles, bool(loaded.warnings)) == ([title], warns)


def test_a_record_in_another_scripts_code_page_fails_until_that_is_named(tmp_path):
    path = saved(tmp_path, ONE + with_title_bytes("Война и мир".encode("cp1251")))

    ((position, message),) = load(path).failed

    assert (position, "name its character set, such as cp1251" in message) == (2, True)
    assert load(path, encoding="cp1251").titles == ["Book 1", "Война и мир"]


@pytest.mark.parametrize(
    "second",
    [
        b"00099" + TWO[5:],
        b"\r\n" + TWO + b"\r\n",
        TWO.replace(b"A note", b"A longer note"),
        TWO[:-1],
        TWO[:23] + TWO[24:],
    ],
    ids=["length", "line breaks", "offsets", "no terminator", "short leader"],
)
def test_wrong_lengths_lose_nothing(tmp_path, second):
    assert load(saved(tmp_path, ONE + second + THREE)).titles == ["Book 1", "Book 2", "Book 3"]


@pytest.mark.parametrize("second", [TWO[:-12], b"not a record\x1d", marc("001 2", "500 __$aUntitled")])
def test_a_broken_record_is_reported_and_the_others_load(tmp_path, second):
    loaded = load(saved(tmp_path, ONE + second + THREE))
    assert (loaded.titles, [position for position, _ in loaded.failed]) == (["Book 1", "Book 3"], [2])


def test_a_bare_deletion_withdraws_without_wiping_the_description(tmp_path):
    with read(saved(tmp_path, marc("001 1", leader="00000dam a2200000 a 4500")), ReadOptions()) as reading:
        (record,) = reading
    assert (record.metadata.circulation.withdrawn, record.policy) == (True, ADD)


def test_marcxml_inside_an_oai_envelope(tmp_path):
    record = (
        '<record><header/><metadata><record xmlns="http://www.loc.gov/MARC21/slim">'
        '<datafield tag="245" ind1="0" ind2="0"><subfield code="a">Tides.</subfield></datafield>'
        "</record></metadata></record>"
    )
    deleted = '<record><header status="deleted"/></record>'
    loaded = load(saved(tmp_path, f"<OAI-PMH><ListRecords>{record}{deleted}{record}</ListRecords></OAI-PMH>"))
    assert (loaded.format, loaded.titles, loaded.failed) == ("marcxml", ["Tides", "Tides"], [])
