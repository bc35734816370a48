from dataclasses import replace

import pytest

from core.bibliographic.formats.records import UnreadableFile
from core.bibliographic.terms import Rel
from core.metadata import ADD, REPLACE, IdentifierData
from tests.core.bibliographic.formats.feed_outcomes import books_at, credits_of, kinds, outcomes_at
from tests.core.bibliographic.formats.outcomes import saved, subjects

ISBN = "9780306406157"


def tag(name, *inside, **children):
    return f"<{name}>{''.join(f'<{k}>{v}</{k}>' for k, v in children.items())}{''.join(inside)}</{name}>"


def number(isbn=ISBN):
    return tag("ProductIdentifier", ProductIDType="15", IDValue=isbn)


def title(level="01", **parts):
    return tag("TitleDetail", tag("TitleElement", TitleElementLevel=level, **parts), TitleType="01")


def product(*blocks, reference="gull.1", notification="03"):
    return tag("Product", number(), *blocks, RecordReference=reference, NotificationType=notification)


def described(*inside):
    return tag("DescriptiveDetail", title(TitleText="Glass Harbor"), *inside)


def message(*products):
    header = tag("Header", tag("Sender", SenderName="Gull Press"), DefaultLanguageOfText="eng")
    return f'<ONIXMessage release="3.0" xmlns="http://ns.editeur.org/onix/3.0/reference">{header}{"".join(products)}</ONIXMessage>'


@pytest.fixture
def book_with(tmp_path):
    return lambda *blocks, **how: books_at(saved(tmp_path, message(product(*blocks, **how))))[0]


def test_a_product_is_described_in_full(book_with):
    book = book_with(
        tag(
            "DescriptiveDetail",
            tag("Collection", title("02", PartNumber="Book 2", TitleText="Harbour Cases"), CollectionType="10"),
            title(TitlePrefix="The", TitleWithoutPrefix="Glass Harbor", Subtitle="A Novel"),
            tag("Contributor", SequenceNumber=10, ContributorRole="E07", PersonName="Ivo Brandt"),
            tag("Contributor", SequenceNumber=2, ContributorRole="A01", NamesBeforeKey="Ana", KeyNames="Ruiz Sol"),
            tag("Extent", ExtentType="09", ExtentValue="0013005", ExtentUnit="16"),
            tag("Subject", SubjectSchemeIdentifier="93", SubjectCode="FF"),
            tag("Subject", SubjectSchemeIdentifier="20", SubjectHeadingText="tides; salt, iron"),
            tag(
                "AudienceRange",
                "<AudienceRangePrecision>04</AudienceRangePrecision><AudienceRangeValue>12</AudienceRangeValue>",
                AudienceRangeQualifier="17",
                AudienceRangePrecision="03",
                AudienceRangeValue="8",
            ),
            ProductForm="AJ",
            EditionType="REV",
        ),
        tag(
            "CollateralDetail",
            tag("TextContent", TextType="03", ContentAudience="02", Text="Sells like cake."),
            tag("TextContent", TextType="03", ContentAudience="00", Text="<p>A <em>keeper</em> goes missing.</p>"),
            tag(
                "SupportingResource",
                tag("ResourceVersion", ResourceLink="https://gull.example/1.jpg"),
                ResourceContentType="01",
            ),
        ),
        tag("PublishingDetail", tag("PublishingDate", PublishingDateRole="01", Date="20190514")),
    )

    assert (book.data_source, book.title, book.subtitle) == ("Gull Press", "The Glass Harbor", "A Novel")
    assert (book.series, book.series_position, book.language, book.issued) == ("Harbour Cases", 2, "eng", "2019-05-14")
    assert (book.medium, book.format, book.features, book.duration) == ("Audio", "audiobook", ["revised-edition"], 5405)
    assert credits_of(book) == [("Ana Ruiz Sol", "Ruiz Sol, Ana", "Author"), ("Ivo Brandt", "Brandt, Ivo", "Narrator")]
    assert subjects(book) == [
        ("Thema", "FF"),
        ("keyword", "tides"),
        ("keyword", "salt, iron"),
        ("schema:typicalAgeRange", "8-12"),
    ]
    assert [(link.rel, link.content or link.href) for link in book.links] == [
        (Rel.DESCRIPTION, "<p>A <em>keeper</em> goes missing.</p>"),
        (Rel.IMAGE, "https://gull.example/1.jpg"),
    ]


@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_short_tags_of_2_1_with_entities_of_a_remote_dtd(tmp_path, encoding):
    text = (
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE ONIXmessage SYSTEM "http://dtd.invalid/onix.dtd">'
        "<ONIXmessage><header><m174>Gull &amp;amp; Tern</m174></header><product><a001>0306406152</a001><a002>3</a002>"
        "<b004>0306406152</b004><b012>BB</b012><series><b018>Mers</b018><b019>IV</b019></series>"
        "<title><b202>01</b202><b203>Caf&eacute; & thé\x0b</b203></title><b064>FIC022000</b064></product></ONIXmessage>"
    )

    [book] = books_at(saved(tmp_path, text.encode(encoding)))

    assert (book.data_source, book.title, book.format) == ("Gull & Tern", "Café & thé", "hardback")
    assert (book.series, book.series_position, subjects(book)) == ("Mers", 4, [("BISAC", "FIC022000")])
    assert book.primary_identifier == IdentifierData("ISBN", ISBN)


@pytest.mark.parametrize("reference", ["gull.1", f"{ISBN}-EPUB", "0140449132"])
def test_a_reference_that_is_not_the_isbn_is_the_senders_own_number(book_with, reference):
    book = book_with(described(), reference=reference)

    assert book.primary_identifier == IdentifierData("Gull Press ID", reference)
    assert book.identifiers == [IdentifierData("ISBN", ISBN)]


def test_related_products_are_equivalents_or_recommendations_or_nothing(book_with):
    relations = [("06", "9780804429573"), ("23", "9780140449136"), ("02", "9780262343664")]
    related = (tag("RelatedProduct", number(isbn), ProductRelationCode=code) for code, isbn in relations)

    book = book_with(described(), tag("RelatedMaterial", *related))

    assert book.identifiers == [IdentifierData("ISBN", ISBN), IdentifierData("ISBN", "9780804429573", 0.9)]
    assert book.recommendations == [IdentifierData("ISBN", "9780140449136")]


def test_updates_and_deletions_find_their_record_and_touch_only_what_is_sent(tmp_path):
    text = message(
        product(described()),
        product(tag("CollateralDetail"), notification="04"),
        product(described(), notification="04"),
        tag("Product", RecordReference="gull.1", NotificationType="05"),
    )

    whole, collateral, descriptive, deletion = found = outcomes_at(saved(tmp_path, text))

    assert {each.metadata.primary_identifier for each in found} == {IdentifierData("Gull Press ID", "gull.1")}
    assert (whole.policy, deletion.policy) == (REPLACE, ADD)
    assert collateral.policy == replace(ADD, links=True)
    assert collateral.metadata.language is None
    assert descriptive.policy == replace(ADD, contributors=True, subjects=True)
    assert deletion.metadata.circulation.withdrawn


def test_test_records_are_skipped_and_bad_ones_cost_only_themselves(tmp_path):
    text = message(product(described(), notification="89"), product(), product(described()))

    found = outcomes_at(saved(tmp_path, text))

    assert kinds(found) == ["Skipped", "Failed", "Record"]
    assert found[1].message == "The product has no title (RecordReference “gull.1”)."


def test_entities_of_its_own_are_refused(tmp_path):
    with pytest.raises(UnreadableFile, match="declares entities"):
        outcomes_at(saved(tmp_path, '<!DOCTYPE ONIXMessage [<!ENTITY boom "aaaa">]>' + message()))


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        (title(TitleText="Glass Harbor, The"), "The Glass Harbor"),
        (title(TitleText="Word Workshop, A"), "Word Workshop, A"),
        (title(TitlePrefix="L’", TitleWithoutPrefix="Écume"), "L’Écume"),
        (title("02", TitleText="Harbour Cases", PartNumber="3"), "Harbour Cases, Volume 3"),
    ],
)
def test_titles(book_with, parts, expected):
    assert book_with(tag("DescriptiveDetail", parts)).title == expected


@pytest.mark.parametrize(
    ("inverted", "expected"),
    [
        ("Reed Ann", ["Ann Reed"]),
        ("VON BRANDT IVO", ["IVO VON BRANDT"]),
        ("REED ANN &amp; IVO", ["ANN REED", "IVO REED"]),
        ("Reed A, Brandt I", ["A Reed", "I Brandt"]),
        ("Reed, Ann; Brandt, Ivo; et al", ["Ann Reed", "Ivo Brandt"]),
        ("Ann Reed and Ivo Brandt", ["Ann Reed", "Ivo Brandt"]),
        ("No Author Provided", []),
    ],
)
def test_names_from_stock_systems(book_with, inverted, expected):
    book = book_with(described(tag("Contributor", ContributorRole="A01", PersonNameInverted=inverted)))

    assert [person.display_name for person in book.contributors] == expected


@pytest.mark.parametrize(("code", "audiences"), [("FIC022000", ["Adult"]), ("JUV028000", [])])
def test_a_general_audience_is_adult_unless_the_subject_is_for_children(book_with, code, audiences):
    subject = tag("Subject", SubjectSchemeIdentifier="10", SubjectCode=code)

    book = book_with(described(subject, tag("Audience", AudienceCodeType="01", AudienceCodeValue="01")))

    assert [term for kind, term in subjects(book) if kind == "schema:audience"] == audiences
