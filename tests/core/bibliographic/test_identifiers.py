import pytest

from core.bibliographic.identifiers import InvalidIdentifier, from_urn, normalize, parse_isbn, to_urn


@pytest.mark.parametrize(
    "text",
    [
        "0-306-40615-2",
        "9780306406157",
        "urn:isbn:978-0-306-40615-7",
        "ISBN 978 0 306 40615 7",
        "ISBN-10: 0306406152",
        "9780306406157 (pbk. : v. 2)",
        '="0306406152"',
    ],
)
def test_every_spelling_of_an_isbn_is_one_isbn(text):
    assert parse_isbn(text) == "9780306406157"


def test_the_check_digit_is_recomputed_on_conversion():
    assert parse_isbn("080442957x") == "9780804429573"


@pytest.mark.parametrize("text", ["0306406153", "0000000000", "123456789X", "97803064061570", "", "n/a"])
def test_misprints_and_fillers_are_no_isbn(text):
    assert parse_isbn(text) is None


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        (("OCLC Number", "(OCoLC)ocm00012345"), ("OCLC Number", "12345")),
        (("lccn", "75-425165//r75"), ("LCCN", "75425165")),
        (("LCCN", "n 79-1234"), ("LCCN", "n79001234")),
        (("ISSN", "15596575"), ("ISSN", "1559-6575")),
        (("DOI", "https://doi.org/10.6028/NBS.BSS.1"), ("DOI", "10.6028/nbs.bss.1")),
        (("URI", "https://www.gutenberg.org/ebooks/1342"), ("Gutenberg ID", "1342")),
        (("URI", "urn:isbn:0306406152"), ("ISBN", "9780306406157")),
        (("Town ID", " 000417 "), ("Town ID", "000417")),
    ],
)
def test_identifiers_have_one_stored_form(given, stored):
    assert normalize(*given) == stored


@pytest.mark.parametrize("given", [("ISBN", "123"), ("ISSN", "1559-6576"), ("Gutenberg ID", "x"), ("A", " ")])
def test_invalid_identifiers_are_refused(given):
    with pytest.raises(InvalidIdentifier):
        normalize(*given)


@pytest.mark.parametrize(
    ("identifier", "urn"),
    [
        (("ISBN", "9780306406157"), "urn:isbn:9780306406157"),
        (("Gutenberg ID", "2701"), "http://www.gutenberg.org/ebooks/2701"),
        (("URI", "https://books.example/1"), "https://books.example/1"),
        (("URI", "tag:x,2020:1"), "urn:librarysimplified.org/terms/id/URI/tag%3Ax%2C2020%3A1"),
        (("A/B ID", "x/1 é"), "urn:librarysimplified.org/terms/id/A%2FB%20ID/x%2F1%20%C3%A9"),
    ],
)
def test_urns_go_there_and_back(identifier, urn):
    assert to_urn(*identifier) == urn
    assert from_urn(urn) == identifier


@pytest.mark.parametrize("urn", ["moby dick", "urn:isbn:123", "urn:librarysimplified.org/terms/id/ISBN", ""])
def test_a_bad_urn_has_the_problem_type_that_apps_know(urn):
    with pytest.raises(InvalidIdentifier) as refusal:
        from_urn(urn)
    assert refusal.value.code == "could-not-parse-urn"


def test_a_urn_wrapped_in_itself_is_refused_however_often():
    with pytest.raises(InvalidIdentifier, match="a URN inside a URN"):
        from_urn("urn:librarysimplified.org/terms/id/URI/" * 600 + "x")
