from dataclasses import replace

import pymarc
import pytest

from tests.core.bibliographic.formats.marc_fixtures import fixed, marc
from tests.core.bibliographic.formats.outcomes import load, saved
from tests.support.samples import shared

LEADER = r"=LDR  00000nam\\2200000\a\4500"


def test_the_text_form_gives_the_record_that_the_binary_form_gives(tmp_path):
    binary = marc("001 7", fixed(p22="j"), "100 1_$aGroß, Zoë.", "245 14$aThe tide :$ba tale", "650 _0$aSea$vFiction.")
    text = str(pymarc.Record(binary)).replace("\n", "\r\n")

    loaded = load(saved(tmp_path, text.encode("utf-8-sig")))

    assert (loaded.format, loaded.book) == ("mrk", load(saved(tmp_path, binary)).book)


@pytest.mark.parametrize(
    ("spelled", "title"),
    [
        ("Caf{acute}e {Lstrok}{acute}od{acute}z", "Café Łódź"),
        ("Caf{eacute} {Scommab}i {E2}a {acute}ø", "Café Și á ǿ"),
        ("Zoë's {dollar}5 {lcub}acute{rcub} a{bsol}b", "Zoë's $5 {acute} a\\b"),
        ("{esc}(NmIR{esc}(B {esc}{dollar}1!04{esc}(B", "Мир 中"),
        ("It&#x2019;s {nothing}", "It’s {nothing}"),
        ("Two\nlines", "Two lines"),
    ],
)
def test_characters_that_are_spelled_by_name(tmp_path, spelled, title):
    assert load(saved(tmp_path, f"{LEADER}\n=245  00$a{spelled}\n")).titles == [title]


def test_an_empty_line_or_a_leader_starts_a_record_and_a_broken_one_costs_only_itself(tmp_path):
    text = f"=245  00$aOne\n\n\n=24 oops\n=245  00$aTwo\n{LEADER}\n=245  00$aThree\n{LEADER}\n=245  00$aFour"

    loaded = load(saved(tmp_path, text))

    assert loaded.titles == ["One", "Three", "Four"]
    assert loaded.failed == [(2, "“=24 oops” does not open with a tag, as “=245  10$aTitle” does.")]


@pytest.mark.parametrize(("indent", "gap"), [("    ", "  "), ("\t", "  "), ("", "\xa0\xa0"), ("\xa0 ", "\xa0 ")])
def test_records_pasted_from_a_mail_or_a_web_page_are_read_as_they_were_written(tmp_path, indent, gap):
    text = f"{LEADER}\n=001  7\n=100  1 $aReed, Ann.\n=245  00$aOne\n{LEADER}\n=001  8\n=245  00$aTwo\n"
    pasted = "".join(indent + line.replace("  ", gap).replace(" $", f"{gap[0]}$") for line in text.splitlines(True))

    written = load(saved(tmp_path, text), source="Town").books

    assert [book.title for book in written] == ["One", "Two"]
    assert load(saved(tmp_path, pasted), source="Town").books == written


def test_a_field_with_something_before_its_tag_is_refused_and_not_joined_to_the_field_above(tmp_path):
    text = f"{LEADER}\n=240  10$aMarées\n> =245  00$aTides\n\n=245  00$aWhen\nx =100  is true"

    loaded = load(saved(tmp_path, text))

    assert loaded.titles == ["When x =100 is true"]
    assert loaded.failed == [(1, "“> =245  00$aTides” does not open with a tag, as “=245  10$aTitle” does.")]


def test_a_table_whose_headers_are_tags_is_still_a_table(tmp_path):
    loaded = load(saved(tmp_path, "=001\t=245\n7\tTides\n"))
    assert (loaded.format, loaded.titles) == ("tsv", ["Tides"])


@pytest.mark.slow
def test_real_records_are_read_as_their_binary_form_is(tmp_path):
    path = shared("data/marc21/koha_sample_952_utf8.mrc")
    binary = path.read_bytes().replace(b"$", b"\x7f")
    text = "\n".join(map(str, pymarc.MARCReader(binary, force_utf8=True))).replace("\x7f", "{dollar}")

    from_text, from_binary = (load(each, source="Town").books for each in (saved(tmp_path, text), path))

    assert len(from_text) > 400
    assert [replace(each, marc=None) for each in from_text] == [replace(each, marc=None) for each in from_binary]
