"""A long run of one character must not make a reader's work grow as its square.

Nothing is timed. Each of these takes a moment, and would take from minutes to years if it did.
"""

import pytest

from tests.core.bibliographic.formats.marc_fixtures import marc
from tests.core.bibliographic.formats.outcomes import load, saved

_PRODUCT = "<ONIXMessage><Product><a001>1</a001><b028>Tides</b028>{}</Product></ONIXMessage>"
_RECORD = '<record><datafield tag="245"><subfield code="a">Tides</subfield></datafield>{}</record>'
RUNS = {
    "a number": ("title,pages\nTides,@x", "1"),
    "a heading": ("title,245@!\nTides,1", " "),
    "a cell with its tag": ("245,500\nTides,=500@x", " "),
    "addresses": ("245,856\nTides,a@b", " "),
    "roles": ("Text#,Title,Authors\n1,Tides,Reed@", "[x]"),
    "names": (_PRODUCT.format("<Contributor><b037>@x</b037></Contributor>"), ","),
    "a description": ("title,summary\nTides,<b>a@b</b>", " "),
    "what follows a record": (marc("245 00$aTides").decode() + "@", "20"),
    "a control field": (_RECORD.format('<controlfield tag="008">a@b</controlfield>'), "\n"),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_long_run_is_read(tmp_path, name):
    content, piece = RUNS[name]
    assert load(saved(tmp_path, content.replace("@", piece * 200_000))).titles == ["Tides"]


def test_a_record_of_thousands_of_people_is_read(tmp_path):
    people = "=700  1 $6880-01$aReed\n=880  1 $6700-02$aРид\n" * 2000
    assert load(saved(tmp_path, f"=245  00$aTides$c{'a; ' * 100_000}\n{people}")).titles == ["Tides"]


def test_a_field_of_thousands_of_addresses_is_read(tmp_path):
    assert load(saved(tmp_path, f"=245  00$aTides\n=856  40{'$ux' * 30_000}\n")).titles == ["Tides"]
