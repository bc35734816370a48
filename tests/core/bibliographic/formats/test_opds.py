import json

import pytest

from core.bibliographic.formats import input_file
from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import ReadOptions, UnreadableFile
from core.bibliographic.rights import PUBLIC_DOMAIN_USA
from core.bibliographic.terms import Quantity, Rel
from core.circulation.loan_or_hold import State
from core.discovery.feeds import atom, model, opds2
from core.discovery.feeds.urls import Urls
from core.metadata import IdentifierData, MeasurementData
from core.search.summary import Person, WorkSummary
from tests.core.bibliographic.formats.feed_outcomes import books_at, credits_of, kinds, outcomes_at
from tests.core.bibliographic.formats.outcomes import load, saved, subjects

EPUB = "application/epub+zip"
GET = "http://opds-spec.org/acquisition"


def link(rel=GET, href="https://gull.example/1.epub", kind=EPUB, inside=""):
    return f'<link rel="{rel}" href="{href}" type="{kind}">{inside}</link>'


def entry(inside="", number=1, title="Glass Harbor", attributes=""):
    return f"<entry {attributes}><id>urn:gull:{number}</id><title>{title}</title>{inside}</entry>"


def feed(*inside):
    return f'<feed xmlns="http://www.w3.org/2005/Atom"><title>Gull Books, page 2</title>{"".join(inside)}</feed>'


def publication(title="Glass Harbor", **fields):
    return {"metadata": {"title": title, **fields}, "links": [{"rel": [GET], "href": "1.epub", "type": EPUB}]}


def addresses_of(book):
    return [(each.rel, each.href) for each in book.links]


@pytest.mark.parametrize(
    ("offer", "expected"),
    [
        (link(), [(Rel.DOWNLOAD, None)]),
        (link() + "<rights>Public domain in the USA.</rights>", [(Rel.DOWNLOAD, PUBLIC_DOMAIN_USA)]),
        (link(f"{GET}/open-access"), [(Rel.OPEN_ACCESS, None)]),
        (link(f"{GET}/open-access", kind="text/html"), [(Rel.PAGE, None)]),
        (link(f"{GET}/sample"), [(Rel.SAMPLE, None)]),
        (link(f"{GET}/buy"), []),
        (link(f"{GET}/subscribe"), []),
        (link(f"{GET}/borrow", inside='<opds:copies total="3" available="1"/>'), []),
        (link(inside="<opds:price>4.99</opds:price>"), []),
        (link(kind="application/vnd.adobe.adept+xml"), []),
    ],
)
def test_only_the_whole_book_is_a_download(tmp_path, offer, expected):
    [book] = books_at(saved(tmp_path, feed(entry(offer))))

    assert [(each.rel, each.rights_uri) for each in book.links] == expected
    assert (book.data_source, book.circulation) == ("Gull Books", None)


@pytest.mark.parametrize(
    ("attributes", "base_url", "expected"),
    [
        ('xml:base="https://base.example/a/"', "https://asked.example/", "https://base.example/a/1.epub"),
        ('xml:base="a/"', "https://asked.example/b/", "https://asked.example/b/a/1.epub"),
        ("", "https://asked.example/b/", "https://asked.example/b/1.epub"),
        ("", None, "https://self.example/1.epub"),
    ],
)
def test_relative_links(tmp_path, attributes, base_url, expected):
    text = feed(link("self", "https://self.example/feed"), entry(link(href="1.epub"), attributes=attributes))

    assert addresses_of(books_at(saved(tmp_path, text), base_url)[0]) == [(Rel.DOWNLOAD, expected)]


@pytest.mark.parametrize(
    "text",
    [
        feed(entry(link(), title="A"), link("next", "?page=3", "application/atom+xml")),
        json.dumps({"publications": [publication()], "links": [{"rel": "next", "href": "?page=3"}]}),
    ],
)
def test_the_next_page(tmp_path, text):
    with read(saved(tmp_path, text), ReadOptions(), base_url="https://gull.example/all") as reading:
        assert (kinds(reading), reading.next_url) == (["Record"], "https://gull.example/all?page=3")


def test_navigation_and_repeats_are_skipped_with_their_reasons(tmp_path):
    pdf = link(href="https://gull.example/1.pdf", kind="application/pdf")
    lane = entry(link("subsection", "/new", "application/atom+xml"), 9, "New")

    book, *skipped = outcomes_at(saved(tmp_path, feed(entry(link()), entry(link()), entry(pdf), lane)))

    assert [each.media_type for each in book.metadata.links] == [EPUB, "application/pdf"]
    assert [each.message for each in skipped] == [
        "This is the same book as entry 1, which stands for both.",
        "This is the same book as entry 1, to which its files were added.",
        "“New” is a navigation entry: it leads to another feed, which can be imported by its URL.",
    ]


def test_two_books_under_one_id_stay_two(tmp_path):
    one, other = books_at(saved(tmp_path, feed(entry(link()), entry(link(), title="Salt Orchard"))))

    assert (one.primary_identifier.type, other.primary_identifier.type) == ("URI", "Fingerprint")


def test_a_bare_entry_in_latin_1_with_ratings_and_calibres_lines(tmp_path):
    inside = (
        '<schema:Rating schema:ratingValue="0.75"/><link rel="related" href="urn:isbn:9780306406157"/>'
        '<content type="xhtml"><div>SERIES: Mers [1.5]<br/><p>Un café.</p></div></content>'
    )
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + entry(link() + inside)

    [book] = books_at(saved(tmp_path, text.encode("latin-1")))

    assert (book.series, book.series_position, book.links[0].content) == ("Mers", 1.5, "<p>Un café.</p>")
    assert book.measurements == [MeasurementData(Quantity.RATING, 4)]
    assert book.recommendations == [IdentifierData("ISBN", "9780306406157")]


@pytest.mark.parametrize("author", ["Ann Reed", {"name": "Ann Reed"}, [{"name": {"en": "Ann Reed"}}, 7, None]])
def test_a_single_publication_in_any_of_its_shapes(tmp_path, author):
    text = json.dumps(publication({"en": "Foam", "fr": "Écume"}, language=["fr"], author=author))

    [book] = books_at(saved(tmp_path, text), "https://gull.example/")

    assert (book.title, book.variant_titles, credits_of(book)) == (
        "Écume",
        ["Foam"],
        [("Ann Reed", "Reed, Ann", "Author")],
    )
    assert addresses_of(book) == [(Rel.DOWNLOAD, "https://gull.example/1.epub")]


@pytest.mark.parametrize("chunk_bytes", [17, 18, 19, 23, 65536])
def test_groups_are_read_wherever_the_chunks_break(tmp_path, monkeypatch, chunk_bytes):
    titles = ['A "]}" \\', "Écume {[", "C"]
    groups = [{"publications": [publication(title, numberOfPages=120)]} for title in titles]
    path = saved(tmp_path, json.dumps({"groups": groups, "count": 12345, "metadata": {"title": "Gull"}}))
    monkeypatch.setattr(input_file, "CHUNK_BYTES", chunk_bytes)

    assert [(book.data_source, book.title, book.pages) for book in books_at(path)] == [("Gull", t, 120) for t in titles]


def test_a_bad_publication_costs_only_itself(tmp_path):
    good, huge = json.dumps(publication()), json.dumps(publication(description="x" * 2000))
    text = f'{{"publications": [{{"metadata": 5}}, {huge}, 7, {good}]}}'

    found = outcomes_at(saved(tmp_path, text), max_record_bytes=1000)

    assert kinds(found) == ["Failed", "Failed", "Failed", "Record"]
    assert "larger than the limit" in found[1].message


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ('{"metadata": oops}', "not well-formed: lexical error.* oops"),
        ("[" * 100_000, "nested more than 200 deep"),
        (f'"{"x" * 400_000}"', "larger than the limit.* The rest of the file was not read"),
    ],
    ids=["ill-formed", "deep", "endless"],
)
def test_json_that_cannot_be_followed_is_refused_after_the_books_in_front(tmp_path, second, message):
    text = f'{{"publications": [{json.dumps(publication())}, {second}]}}'
    outcomes = iter(read(saved(tmp_path, text), ReadOptions(max_record_bytes=1000)))

    assert next(outcomes).metadata.title == "Glass Harbor"
    with pytest.raises(UnreadableFile, match=message):
        next(outcomes)


def test_a_line_break_inside_a_json_string_is_read_as_a_space(tmp_path):
    path = saved(tmp_path, '{"publications": [{"metadata": {"title": "Glass\nHarbor"}}]}')
    assert [book.title for book in books_at(path)] == ["Glass Harbor"]


@pytest.mark.parametrize(
    "text", [feed(entry(link()))[:-7], json.dumps({"publications": [publication(), publication()]})[:-20]]
)
def test_a_feed_that_breaks_off_gives_its_books_and_says_so(tmp_path, text):
    outcomes = iter(read(saved(tmp_path, text), ReadOptions()))

    assert next(outcomes).metadata.title == "Glass Harbor"
    with pytest.raises(UnreadableFile, match="cut short"):
        next(outcomes)


@pytest.mark.parametrize("writer", [atom, opds2])
def test_our_own_feeds_read_back(tmp_path, writer):
    card = WorkSummary(
        **dict.fromkeys(("imprint", "pages", "duration", "cover", "thumbnail", "page")),
        **{name: [] for name in ("subjects", "identifiers", "offers")},
        id=1,
        urn="urn:isbn:9780306406157",
        path="ISBN/9780306406157",
        updated="2026-01-10T08:00:00Z",
        title="Salt & Iron",
        sort_title="Salt & Iron",
        subtitle="A Novel",
        authors=[Person("Ann Reed", "Reed, Ann", "Author")],
        contributors=[Person("Ivo Brandt", "Brandt, Ivo", "Translator")],
        series="Harbour Cases",
        series_position=2.0,
        language="fre",
        publisher="Gull Press",
        published="2019-05-14",
        summary="<p>A keeper goes missing.</p>",
        fiction=True,
        audience="Children",
        ages=(9, 12),
        genres=["Cozy Mystery"],
    )
    offer = model.Acquisition(model.OPEN_ACCESS, "https://town.example/1.epub", EPUB, State.AVAILABLE)
    ours = model.Feed(
        urls=Urls(*["https://town.example"] * 3),
        **dict.fromkeys(("href", "start", "search"), "https://town.example/"),
        title="Town",
        author="Town",
        entries=[model.Entry(card, "Book", "Gull", card.updated, [offer])],
    )

    [book] = books_at(saved(tmp_path, writer.write_feed(ours)))

    assert (book.data_source, book.primary_identifier) == ("Town", IdentifierData("ISBN", "9780306406157"))
    assert (book.title, book.subtitle, book.series, book.series_position) == (
        "Salt & Iron",
        "A Novel",
        "Harbour Cases",
        2,
    )
    assert (book.language, book.publisher, book.issued) == ("fre", "Gull Press", "2019-05-14")
    assert credits_of(book) == [("Ann Reed", "Reed, Ann", "Author"), ("Ivo Brandt", "Brandt, Ivo", "Translator")]
    assert [term for _, term in subjects(book)] == ["Fiction", "Cozy Mystery", "Children", "9-12"]
    assert book.links[0].content == "<p>A keeper goes missing.</p>"
    assert (Rel.OPEN_ACCESS, "https://town.example/1.epub") in addresses_of(book)


def test_a_number_of_any_size_is_valid_json(tmp_path):
    path = tmp_path / "feed.json"
    book = '{"metadata": {"title": "Tides", "duration": 90.5, "serial": 123456789012345678901234567890}}'
    path.write_text(f'{{"metadata": {{"title": "Gull"}}, "publications": [{book}]}}')

    assert [(each.title, each.duration) for each in load(path).books] == [("Tides", 90.5)]
