import pytest

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import ReadOptions, UnreadableFile
from tests.core.bibliographic.formats.outcomes import saved


def opened(folder, content, **options):
    return InputFile(saved(folder, content, "a.xml"), ReadOptions(**options), "a.xml")


def texts(file):
    found = xml_stream.elements(file, ["r"])
    return ["too large" if isinstance(e, xml_stream.TooLarge) else "".join(e.itertext()) for e in found]


@pytest.mark.parametrize(
    ("document", "text"),
    [
        ("<a><r>Caf&eacute; &amp; R&D &nosuch; &#146;&#11;x\x0by\x01</r></a>", "Café & R&D &nosuch; ’ x y"),
        ("<a><!-- <r>no</r> --><r><![CDATA[</r> &eacute;]]></r></a>", "</r> &eacute;"),
        ('\n<?xml version="1.0"?><!DOCTYPE a SYSTEM "absent.dtd"><a><r>&nbsp;</r></a>', "\xa0"),
        ("<a><r><o:p>Word</o:p></r></a>", "Word"),
        ("<a><m:r>Undeclared</m:r></a>\x1a", "Undeclared"),
        ('<?xml version="1.0" encoding="ISO-8859-2"?><a><r>Łódź</r></a>'.encode("iso8859-2"), "Łódź"),
        (f'<?xml version="1.0" encoding="Shift_JIS"?><a><r>猫a{"猫" * 90}</r></a>'.encode("sjis"), "猫a" + "猫" * 90),
        ('<?xml version="1.0" encoding="ISO-2022-JP"?><a><r>猫</r></a>'.encode("iso2022_jp"), "猫"),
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


def test_a_record_over_the_limit_costs_only_itself(tmp_path):
    document = f"<a><r>1</r><r>{'x' * 200_000}</r><r>{'<b>x</b>' * 200_000}</r><r>4</r></a>"
    assert texts(opened(tmp_path, document, max_record_bytes=2**17)) == ["1", "too large", "too large", "4"]


def test_a_record_without_end_stops_the_file(tmp_path):
    file = opened(tmp_path, f"<a><r>{'<b>x</b>' * 200_000}", max_record_bytes=2**17, max_unpacked_bytes=2**19)
    with pytest.raises(UnreadableFile, match=r"limit of 0\.125 MB\. The rest of the file was not read"):
        texts(file)


def test_elements_that_were_read_are_freed(tmp_path):
    found = xml_stream.elements(opened(tmp_path, "<a>" + f"<r>{'x' * 1000}</r><b/>" * 2000 + "</a>"), ["r"])
    assert max(len(element.getparent()) for element in found) < 300


def test_ill_formed_xml_is_refused_by_its_line_after_the_records_in_front(tmp_path):
    found = xml_stream.elements(opened(tmp_path, "<?xml version='1.0'?>\n<a><r>1</r>\n<r><b>2</r><r>3</r></a>"), ["r"])
    assert next(found).text == "1"
    with pytest.raises(UnreadableFile, match="not well-formed on line 3: Opening and ending tag mismatch: b and r"):
        next(found)


def test_documents_may_follow_one_another(tmp_path):
    assert texts(opened(tmp_path, '<?xml version="1.0"?>\n<a><r>1</r></a>\n' * 2)) == ["1", "1"]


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
    body = "<r x='>'>1</r><!-- <r> --><r><![CDATA[<r>&]]>&eacute;&amp;</r></a>"
    for cut in range(len(body)):
        found = xml_stream.elements_in(iter(["<a>", body[:cut], body[cut:]]), ["r"], opened(tmp_path, ""))
        assert [element.text for element in found] == ["1", "<r>&é&"]
