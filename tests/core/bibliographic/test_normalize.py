import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.bibliographic.normalize import normalize
from core.bibliographic.roles import Role
from core.bibliographic.terms import Rel
from core.metadata import (
    CirculationData,
    ContributorData,
    IdentifierData,
    ItemData,
    LinkData,
    MeasurementData,
    Metadata,
    SubjectData,
)
from core.platform.errors import InvalidInput


def normalized(**fields):
    return normalize(Metadata(**{"data_source": "Test", "title": "Glass Harbor"} | fields))


def test_text_languages_and_dates_get_their_stored_form():
    book, warnings = normalized(title=" Die\nCafe\u0301s\x00 ", language="German", issued="14 May 1923")

    assert (book.title, book.sort_title) == ("Die Cafés", "Cafés, Die")
    assert (book.language, book.issued, warnings) == ("ger", "1923-05-14", [])


def test_what_cannot_be_stored_is_left_out_with_a_warning_each():
    book, warnings = normalized(
        language="Elvish runes",
        published="soon",
        pages=2**31,
        series_position=float("nan"),
        measurements=[MeasurementData("popularity", float("inf"))],
        links=[LinkData(rel=Rel.IMAGE, href="javascript:x")],
        identifiers=[IdentifierData("Test ID", "9" * 501)],
    )

    assert book == normalized()[0]
    assert len(warnings) == 7


def test_a_date_that_could_be_two_is_warned_about():
    book, warnings = normalized(issued="01/02/2024")
    assert book.issued == "2024"
    assert "either number could be the month" in warnings[0]


def test_a_misprinted_isbn_is_kept_but_never_primary():
    book, warnings = normalized(
        primary_identifier=IdentifierData("ISBN", "0306406153"),
        identifiers=[IdentifierData("ISBN", "0-306-40615-2"), IdentifierData("ISBN", "9780306406157", 0)],
    )

    assert book.primary_identifier == IdentifierData("ISBN", "9780306406157")
    assert book.identifiers == [IdentifierData("ISBN", "0306406153", 0)]
    assert "not a valid ISBN" in warnings[0]


def test_a_book_with_no_number_has_a_fingerprint_that_tells_volumes_apart():
    same = [normalized(title=title)[0].primary_identifier for title in ("Glass harbor", "glass Harbor")]
    others = [{"series_position": 2}, {"subtitle": "Dusk"}, {"language": "fre"}]

    assert same[0] == same[1]
    assert same[0].type == "Fingerprint"
    assert len({same[0], *(normalized(**other)[0].primary_identifier for other in others)}) == 4


def test_a_record_needs_a_title_or_an_identifier():
    with pytest.raises(InvalidInput, match="neither a title nor an identifier"):
        normalized(title=" ", identifiers=[IdentifierData("ISBN", "123")])


def test_one_person_named_twice_is_merged_and_namesakes_are_not():
    book, _ = normalized(
        contributors=[
            ContributorData(display_name="C.S. Lewis"),
            ContributorData(sort_name="Lewis, C. S. (Clive Staples), 1898-1963", roles=[Role.EDITOR]),
            ContributorData(sort_name="Lewis, C. S., 1950-"),
            ContributorData(display_name=" - "),
        ]
    )

    assert [(c.sort_name, c.roles, c.dates, c.aliases) for c in book.contributors] == [
        ("Lewis, C.S.", ["Author", "Editor"], "1898-1963", ["Clive Staples Lewis"]),
        ("Lewis, C. S.", ["Author"], "1950-", []),
    ]


def test_indexed_values_fit_an_index():
    long = "𠀀" * 600
    book, _ = normalized(
        series=long, subjects=[SubjectData(long, long)], contributors=[ContributorData(display_name=long)]
    )
    values = [book.series, book.subjects[0].type, book.subjects[0].identifier, book.contributors[0].sort_name]
    assert [len(value.encode()) for value in values] == [2000] * 4


def test_a_negative_number_of_licenses_never_becomes_no_limit():
    assert normalized(circulation=CirculationData(licenses_owned=-1))[0].circulation.licenses_owned == 0


def test_a_link_to_a_stored_file_is_kept():
    link = LinkData(rel=Rel.IMAGE, digest="ab12")
    assert normalized(links=[link])[0].links == [link]


AWKWARD = [
    *"<>&,.;:()-'%/ \n\x00\u0301\ud800é1",
    "<p>",
    "</b>",
    "&#1;",
    "Jr.",
    "The ",
    "de ",
    "1900",
    "of ",
    "http://a",
]
texts = st.one_of(st.text(max_size=12), st.lists(st.sampled_from([*AWKWARD, "Ann", "B"]), max_size=8).map("".join))
maybe = st.none() | texts
identifiers = st.builds(IdentifierData, st.sampled_from(["ISBN", "URI", "DOI", "LCCN", "X"]), texts, st.floats())
records = st.builds(
    Metadata,
    data_source=st.just("Test"),
    title=texts.map("T{}".format),
    sort_title=maybe,
    language=maybe,
    issued=maybe,
    series_position=st.none() | st.floats(),
    identifiers=st.lists(identifiers, max_size=3),
    contributors=st.lists(st.builds(ContributorData, display_name=maybe, sort_name=maybe), max_size=3),
    subjects=st.lists(st.builds(SubjectData, texts, texts), max_size=2),
    links=st.lists(st.builds(LinkData, rel=st.just(Rel.DESCRIPTION), href=maybe, content=maybe), max_size=2),
    circulation=st.builds(CirculationData, items=st.lists(st.builds(ItemData, barcode=maybe), max_size=2)),
)


@settings(max_examples=150)
@given(records)
def test_normalizing_leaves_its_argument_alone_and_a_second_pass_changes_nothing(record):
    untouched = copy.deepcopy(record)
    once, _ = normalize(record)

    assert repr(record) == repr(untouched)
    assert normalize(once)[0] == once


@pytest.mark.parametrize(
    ("named", "warned"), [(1000, []), (1001, ["The record names 1,001 contributors. The first 1,000 were kept."])]
)
def test_a_record_keeps_a_thousand_contributors(named, warned):
    people = [ContributorData(display_name="Ada Quill", viaf=str(number + 1)) for number in range(named)]

    book, warnings = normalized(contributors=people)

    assert [person.viaf for person in book.contributors] == [str(number + 1) for number in range(1000)]
    assert warnings == warned
