import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.platform.text import normal_form, storable

# Accents of several classes, letters that hold some, signs that fall apart into accents alone, and Hangul.
AWKWARD = "a \u0301\u0323\u0345\u05b0\u034f\u01d8\u1e69\u0f73\u0344\uff9e\uff76\ufb01\u1100\u1161\u11a8\uac01"


@pytest.mark.parametrize("form", ["NFC", "NFD", "NFKC", "NFKD"])
@given(text=st.text(AWKWARD, max_size=30))
def test_a_long_text_gets_the_normal_form_that_unicode_defines(form, text):
    long = text + "-" * 2000 + text

    assert normal_form(form, long) == unicodedata.normalize(form, long)


def test_the_standard_library_is_given_a_long_run_of_accents_already_in_order(monkeypatch):
    handed, normalize = [], unicodedata.normalize
    monkeypatch.setattr(unicodedata, "normalize", lambda form, text: handed.append(text) or normalize(form, text))

    normal_form("NFC", "a" + "\u0301\u0323" * 2000)

    assert [text for text in handed if len(text) > 1] == ["a" + "\u0323" * 2000 + "\u0301" * 2000]


def test_a_terminals_colour_codes_go_whole_and_brackets_stay():
    assert storable("\x1b[01;31m\x1b[KTides\x1b[m [31m] \x1b[sic]") == "Tides [31m] [sic]"
