import pytest

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import ReadOptions, UnreadableFile
from tests.core.bibliographic.formats.outcomes import saved


def opened(folder, content, **options):
    return InputFile(saved(folder, content, "a.xml"), ReadOptions(**options), "a.xml")


def texts(file):
    found = xml_stream.elements(file, ["r"])
    return [e.message if isinstance(e, xml_stream.Broken) else "".join(e.itertext()) for e in found]


@pytest.mark.parametrize(
    ("document", "text"),
    [
        ("<a><r>Caf&eacute; &amp; R&D &nosuch; &#146;&#11;x\x0by\x01</r></a>", "Café & R&D &nosuch; ’ x y"),
        ("<a><!-- <r>no</r> --><r><![CDATA[</r> &eacute;]]></r></a>", "</r> &eacute;"),
        ('\n<?xml version="1.0"?><!DOCTYPE a SYSTEM "absent.dtd"><a><r>&nbsp;</r></a>', "\xa0"),
        ("<a><r><o:p>Word</o:p></r></a>", "Word"),
        ('<r t="a > b">root</r>', "root"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?><a><r>Café ’</r></a>'.encode("cp1252"), "Café ’"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?><a><r>Café</r></a>'.encode(), "Café"),
        ('<?xml version="1.0" encoding="UTF-8"?><a><r>Café</r></a>'.encode("cp1252"), "Café"),
        ('<?xml version="1.0" encoding="koi8-r"?><a><r>Мир</r></a>'.encode("koi8-r"), "Мир"),
        ('<?xml version="1.0" encoding="UTF-16"?><a><r>Café</r></a>'.encode("utf-16"), "Café"),
    ],
)
def test_common_faults_are_mended(tmp_path, document, text):
    assert texts(opened(tmp_path, document)) == [text]


@pytest.mark.parametrize("declaration", ['<!ENTITY a "ha"><!ENTITY b "&a;&a;">', '<!ENTITY b SYSTEM "secret.txt">'])
def test_entities_are_refused(tmp_path, declaration):
    document = f"<!DOCTYPE a [{declaration}]><a><r>&b;</r></a>"
    with pytest.raises(UnreadableFile, match="declares entities"):
        texts(opened(tmp_path, document))
    with pytest.raises(UnreadableFile, match="declares entities"):
        xml_stream.parse_document(document.encode())


def test_an_entity_that_borrows_an_html_name_is_not_expanded(tmp_path):
    secret = saved(tmp_path, "secret", "secret.txt")
    document = f'<!DOCTYPE a [<!ENTITY copy SYSTEM "{secret.as_uri()}">]><a><r>&copy;</r></a>'
    assert texts(opened(tmp_path, document)) == ["©"]


def test_a_broken_record_costs_only_itself(tmp_path):
    document = f"<a>\n<r>1</r>\n<r><b>2</r>\n<r>3\n<r>{'x' * 200_000}</r><r>5</r></a>"
    one, two, three, four, five = texts(opened(tmp_path, document, max_record_bytes=2**17))

    assert (one, five) == ("1", "5")
    assert two.startswith("The XML is not well-formed on line 3")
    assert three == "The <r> that opens on line 4 is never closed."
    assert four == "The record is larger than the limit of 0.125 MB."


def test_a_file_that_is_cut_short_says_so_after_its_whole_records(tmp_path):
    found = xml_stream.elements(opened(tmp_path, "<a><r>1</r>"), ["r"])
    assert next(found).text == "1"
    with pytest.raises(UnreadableFile, match="cut short"):
        next(found)


def test_records_keep_their_namespaces_and_base(tmp_path):
    document = '<a xmlns="urn:a" xml:base="http://x.example/"><b xmlns:p="urn:p"><p:r/></b></a>'
    (record,) = xml_stream.elements(opened(tmp_path, document), ["r"])
    assert (record.tag, record.base) == ("{urn:p}r", "http://x.example/")


def test_it_does_not_matter_where_chunks_end(tmp_path):
    body = "<r x='>'>1</r><!-- <r> --><r><![CDATA[<r>]]></r></a>"
    for cut in range(len(body)):
        found = xml_stream.elements_in(iter(["<a>", body[:cut], body[cut:]]), ["r"], opened(tmp_path, ""))
        assert [element.text for element in found] == ["1", "<r>"]
