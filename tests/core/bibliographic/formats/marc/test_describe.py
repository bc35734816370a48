import pytest

from core.bibliographic.terms import Rel, SubjectType
from tests.core.bibliographic.formats.marc_fixtures import fixed, marc
from tests.core.bibliographic.formats.outcomes import load, numbers, people, saved, subjects


@pytest.fixture
def described(tmp_path):
    def describe(*lines, **options):
        title = [] if any(line.startswith("245") for line in lines) else ["245 00$aTides"]
        return load(saved(tmp_path, marc(*lines, *title, **options), "town.mrc")).book

    return describe


@pytest.mark.parametrize(
    ("field", "parts"),
    [
        (
            "245 14$aThe glass harbor$h[electronic resource] :$ba history /$cby A. Reed.",
            ("The glass harbor", "a history", "glass harbor, The"),
        ),
        ("245 12$aL'âme.", ("L'âme", None, "âme, L'")),
        ("245 14$aTheatre.", ("Theatre", None, "Theatre")),
        ("245 10$aWorks.$nVolume 2,$pPoems.", ("Works. Volume 2, Poems", None, "Works. Volume 2, Poems")),
        ("245 10$aMade in the U.S.A.", ("Made in the U.S.A.", None, "Made in the U.S.A.")),
        ("245 10$aMarées =$bTides.", ("Marées", None, "Marées")),
    ],
)
def test_titles_lose_their_cataloguing_punctuation(described, field, parts):
    book = described(field)
    assert (book.title, book.subtitle, book.sort_title) == parts


def test_the_original_script_and_other_titles_are_kept(described):
    book = described(
        "100 1_$6880-01$aRubina, Dina,$d1953-$eauthor.$1http://viaf.org/viaf/42",
        "240 10$aNovels.$kSelections",
        "245 10$6880-02$aSindrom",
        "880 1_$6100-01/(N$aРубина, Дина.",
        "880 10$6245-02/(N$aСиндром",
    )
    (author,) = book.contributors
    assert book.variant_titles == ["Novels", "Синдром"]
    assert (author.sort_name, author.dates, author.viaf) == ("Rubina, Dina", "1953-", "42")
    assert author.aliases == ["Дина Рубина"]


@pytest.mark.parametrize(
    ("fields", "year"),
    [
        (["260 __$cc1998."], "1998"),
        (["264 _4$c©1990", "264 _1$c[1998?]"], "1998"),
        (["260 __$c2055 [1998]", fixed()], "1998"),
        (["260 __$c1989 [i.e. 1998]"], "1998"),
        ([fixed(p7="19uu")], None),
        ([fixed(p7="9999")], None),
    ],
)
def test_the_year_of_issue(described, fields, year):
    assert described(*fields).issued == year


def test_only_authors_are_authors(described):
    book = described(
        "100 1_$aTwain, Mark,$d1835-1910.",
        "245 10$aTides /$cby Mark Twain and Al Poe ; edited by Cy Young.",
        "600 10$aNemo, Captain.",
        "700 1_$aReed, A.,$eillustrator.",
        "700 1_$aLund, Bo.$4trl",
        "700 1_$aPoe, Al.",
        "700 1_$aYoung, Cy.",
        "700 12$aVerne, Jules.$tThe sea.",
        "710 2_$aLittle, Brown.$bArt Unit.",
    )
    assert people(book) == [
        ("Mark Twain", "Author"),
        ("A. Reed", "Illustrator"),
        ("Bo Lund", "Translator"),
        ("Al Poe", "Author"),
        ("Cy Young", "Editor"),
        ("Little, Brown. Art Unit", "Contributor"),
    ]


def test_cancelled_and_shared_numbers_are_no_reason_to_merge(described):
    book = described(
        "001 123",
        "020 __$a0306406152 (pbk. : v. 2)",
        "020 __$a9781682280065 (set)",
        "020 __$z080442957X",
        "022 __$a1559-6575",
        "035 __$a(OCoLC)ocm00012345",
    )
    assert numbers(book) == [
        ("town ID", "123", 1),
        ("ISBN", "9780306406157", 1),
        ("ISBN", "9781682280065", 0),
        ("ISBN", "9780804429573", 0),
        ("OCLC Number", "12345", 1),
        ("ISSN", "1559-6575", 0),
    ]


def test_a_file_is_one_source_and_each_agency_keeps_its_own_numbers(tmp_path):
    records = [marc(f"001 {n}", f"003 {agency}", "245 00$aT") for n, agency in ((1, "A"), (2, "A"), (1, "B"))]
    path = saved(tmp_path, b"".join(records))

    assert [(b.data_source, b.primary_identifier.type) for b in load(path).books] == [
        ("A", "A ID"),
        ("A", "A ID"),
        ("A", "A B ID"),
    ]
    assert load(path, source="Town").books[0].primary_identifier.type == "Town A ID"


def test_subjects_and_fixed_fields(described):
    book = described(
        fixed(p22="d", p23="d", p24="6", p33="1"),
        "082 04$a813/.54",
        "490 1_$aHarbour ;$vno. 9",
        "650 _0$aWhales$zPacific Ocean$vFiction.",
        "650 _7$aFICTION / Sea Stories.$2bisacsh",
        "800 1_$aReed, Ann.$tHarbor cases ;$vbk. 2.",
    )
    assert subjects(book) == [
        ("LCSH", "Whales -- Pacific Ocean -- Fiction"),
        ("BISAC", "FICTION / Sea Stories"),
        ("DDC", "813.54"),
        (SubjectType.AUDIENCE, "Young Adult"),
        (SubjectType.FICTION, "Fiction"),
    ]
    assert book.features == ["large-print", "graphic-novel"]
    assert (book.series, book.series_position, book.language) == ("Harbor cases", 2, "eng")


def test_nonfiction_is_believed_only_where_the_subjects_bear_it_out(described):
    nonfiction = (SubjectType.FICTION, "Nonfiction")
    assert nonfiction in subjects(described(fixed(p33="0"), "082 04$a551.46"))
    assert nonfiction not in subjects(described(fixed(p33="0"), "082 04$a823.7"))


@pytest.mark.parametrize(
    ("kind", "form", "medium", "book_format"),
    [("am", "o", "Book", "ebook"), ("im", " ", "Audio", "audiobook"), ("as", " ", "Periodical", None)],
)
def test_medium_and_format(described, kind, form, medium, book_format):
    book = described(fixed(p23=form), leader=f"00000n{kind} a2200000 a 4500")
    assert (book.medium, book.format) == (medium, book_format)


@pytest.mark.parametrize(
    ("field", "rel"),
    [
        ("856 40$uhttp://x.example/t.pdf", Rel.DOWNLOAD),
        ("856 40$uhttp://x.example/get/1$qapplication/epub+zip", Rel.DOWNLOAD),
        ("856 41$3Table of contents$uhttp://x.example/t.pdf", Rel.PAGE),
        ("856 42$uhttp://x.example/t.pdf", Rel.PAGE),
        ("856 40$uhttp://x.example/record/1$yClick here to download", Rel.PAGE),
        ("856 4_$3Cover image$uhttp://x.example/t.jpg", Rel.IMAGE),
        ("856 4_$3Excerpt$uhttp://x.example/t.epub", Rel.SAMPLE),
    ],
)
def test_few_links_are_downloads_and_none_is_free_without_evidence(described, field, rel):
    assert [(link.rel, link.rights_uri) for link in described(field).links] == [(rel, None)]


def test_a_license_is_evidence(described):
    license_ = "https://creativecommons.org/licenses/by/4.0/"
    assert described(f"540 __$u{license_}", "856 40$uhttp://x.example/t.pdf").links[0].rights_uri == license_


@pytest.mark.parametrize(
    ("field", "item"),
    [
        ("952 __$11$aNorth$bSouth$oF REE$p000417$yBK", ("000417", "North", "F REE", "lost")),
        ("999 __$aF REE$wLC$iX417$kCHECKEDOUT$lSTACKS$mNorth", ("X417", "North", "F REE", "on loan")),
        ("949 __$aF REE$vv.2$i30417$lSTACKS$mNorth", ("30417", "North", "F REE v.2", None)),
        ("945 __$aF REE$i30417$lnorth$s-$y.i157", ("30417", "north", "F REE", None)),
        ("852 __$aTown$bNorth$hF$iREE$p417", ("417", "North", "F REE", None)),
    ],
)
def test_items_in_each_systems_layout(described, field, item):
    (copy,) = described(field).circulation.items
    assert (copy.barcode, copy.location, copy.shelf_mark, copy.status) == item


def test_local_notes_are_no_items(described):
    assert described("952 __$aLibrary has 2 copies.", "999 __$c7$d7", "949 __$aSee desk").circulation is None


def test_unimarc_is_put_into_marc_21(tmp_path):
    record = marc("010 __$a0306406152", "101 0_$afre", "200 1_$aMarées$eroman", "700 _1$aReed$bAnn$f1950-")
    book = load(saved(tmp_path, record)).book
    assert (book.title, book.subtitle, book.language) == ("Marées", "roman", "fre")
    assert (people(book), numbers(book)) == ([("Ann Reed", "Author")], [("ISBN", "9780306406157", 1)])


def test_an_authority_record_describes_a_person(tmp_path):
    lines = ["010 __$an  79021164", "100 1_$aTwain, Mark,$d1835-1910", "400 1_$aTven, Mark"]
    (person,) = load(saved(tmp_path, marc(*lines, leader="00000nz  a2200000n  4500"))).people
    assert (person.sort_name, person.lc, person.aliases) == ("Twain, Mark", "n79021164", ["Mark Tven"])
