import pytest

from core.bibliographic.dates import parse_date, write_date, write_lifespan, year_of
from core.bibliographic.languages import bcp47, language_code, language_name


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("fre", ["fre", "fra", "fr", "fr-CA", "FRENCH", "Français", "French (Canada)"]),
        ("ger", ["ger", "deu", "de", "de_DE.UTF-8", "Deutsch"]),
        ("chi", ["zh-Hant", "cmn", "中文"]),
        ("tgl", ["tl", "tgl"]),
        ("gre", ["el", "Greek"]),
        ("kld", ["kld"]),
        (None, ["und", "unk", "xx", "|||", "", "Elvish runes"]),
    ],
)
def test_every_spelling_of_a_language_is_one_code(code, spellings):
    assert [language_code(text) for text in spellings] == [code] * len(spellings)


def test_a_code_has_a_name_and_a_tag():
    codes = ["fre", "gre", "ang", "qqq"]
    assert [language_name(code) for code in codes] == ["French", "Greek", "Old English", "qqq"]
    assert [bcp47(code) for code in codes] == ["fr", "el", "ang", "qqq"]


@pytest.mark.parametrize(
    ("date", "spellings"),
    [
        ("1923", ["1923", "1923.0", "c1923.", "[1923?]", "©1923", "1923-00-00", "1923-24", "01/02/1923"]),
        ("1923-05", ["1923-05", "192305", "May 1923", "5/1923", "1923-05-32"]),
        ("1923-05-14", ["1923-05-14T23:00:00+00:00", "19230514", "1923/5/14", "14.05.1923", "5/14/1923"]),
        ("1923-05-14", ["14 May 1923", "May 14th, 1923", "14. Mai 1923", "1923年5月14日"]),
        ("0868", ["868", "0868"]),
        ("-0750", ["-750", "-750.0", "-0750", "750 BC", "750 BCE"]),
        (None, ["0101-01-01", "0001-01-01T00:00:00", "19uu", "9999", "0", "n.d.", "5/14/23", "45322", ""]),
        (None, ["01/01/0001", "1.1.0101"]),
    ],
)
def test_a_date_is_as_precise_as_it_was_given(date, spellings):
    assert [parse_date(text) for text in spellings] == [date] * len(spellings)


def test_a_known_order_settles_day_and_month():
    assert parse_date("01/02/2024", day_first=True) == "2024-02-01"
    assert parse_date("01/02/2024", day_first=False) == "2024-01-02"
    assert parse_date("01/31/2024", day_first=True) == "2024-01-31"


def test_year_of():
    assert [year_of(date) for date in ("1923-05-14", "0868", "-0750")] == [1923, 868, -750]


@pytest.mark.parametrize(
    ("stored", "written"),
    [("-0050", "50 BC"), ("-0044-03-15", "15 March 44 BC"), ("0800", "800"), ("1923-05", "May 1923"), (None, "")],
)
def test_a_date_is_written_as_people_write_it(stored, written):
    assert write_date(stored) == written


def test_a_year_before_the_common_era_is_read_back_as_it_is_written_and_a_death_is_not_taken_for_one():
    assert parse_date(write_date("-0050")) == "-0050"
    assert list(map(write_lifespan, ("-1731", "384 BCE-322 BCE", "1950-"))) == ["died 1731", "384 BC-322 BC", "1950-"]
