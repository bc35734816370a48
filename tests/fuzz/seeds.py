"""Where the fuzzer starts: small inputs that are read without complaint, and reach as many rules as they can."""

import base64
import gzip

from core.search.paging import Cursor, Order
from tests.core.bibliographic.formats.marc_fixtures import fixed, marc, with_title_bytes
from tests.fuzz.files import BETWEEN_PARTS, packed
from tests.support.pictures import picture

AWKWARD = [
    *(b"\0", b"\x1b", b"\xff", b"\xed\xa0\x80", rb"\ud800", rb"\u0000", b"_xD800_", b"&#0;", b"%00", b"%"),
    *(b"9999999999", b"1e999", b"-1", b"nan", b"0", b" ", b"\n", b"\r", b"\t", b"a", b"a ", b"A. ", b"1 "),
    *(each.encode() for each in "\"'()[]{}<>,;:.-/\\|&$=#²٣İß“”\u0301\xa0\u2028猫"),
]
"""Pieces that the fuzzer puts anywhere, and that `--stretch` repeats."""

QUERIES = [
    # In a long query nearly any change breaks some clause, and the rest is then never printed.
    *('"a" -b', "(a OR b)", "(NOT a)", "“a” b", 'tag:"a",b', "age:<9", "added:>1y", "list:#7"),
    'whale -moby "call me \\"ishmael\\"" author:="Ann Reed",lund title:tide',
    '(genre:"Science Fiction" OR genre:Horror) AND NOT audience:ya,children sort:title',
    "published:1900..1950,1920s,>=2015 added:<30d added:2027-02..2027-03-01 age:8-12",
    'list:"Staff picks" collection:#9 source:"A, B" isbn:0-306-40615-2 id:urn:isbn:9780306406157',
    "language:fre fiction:yes format:epub medium:audio available:now access:open feature:large-print “salt”",
]
JSON_SEARCHES = [
    '{"query":{"and":[{"key":"title","op":"contains","value":"tide"},{"not":[{"key":"open_access","value":true}]}]}}',
    '{"query":{"or":[{"key":"published","op":"gte","value":"1990-01-01"},{"key":"target_age","op":"neq","value":8}]}}',
    '{"query":{"or":[{"key":"licensepools.collection_id","value":1},{"key":"identifiers.identifier","value":"7"}]}}',
]
CURSORS = [
    base64.urlsafe_b64decode(f"{Cursor(order, 50, False, values)}==")
    for order, values in {Order.RELEVANCE: (1.5, 7), Order.TITLE: ("tide", 7), Order.NEWEST: (1999, 7)}.items()
]
SIP2_REPLIES = [
    "64              00020270301    101500000000000000000000000000AOtown|AA21|AEAnn Reed|BLY|CQY|BV12,50|CC10.00|"
    "BEann@example.org|PA20281231    235959|PCadult|AQNorth|XI77|AY1AZ0000\r",
    "64Y   Y         00020270301    101500AOtown^AA21^BLN^AFNo such card^\r",
    "98YYYNYN01000320270301    1015002.00AOtown|AMTown Library|",
    "941AY0AZFDFD",
]
NAMES = [
    "Reed, A. B. (Ann Beth), Sir, 1835?-1910",
    "Dr. Ann van der Reed Jr. & Bo Lund III (Translator)",
    "Marta, Queen of Gulland, active 12th century; Gull Press, Inc.",
    "Ann Reed, Bo Lund, and Cy d'Young, Ph.D.",
    "李, 文, approximately 551 B.C.",
]
DATES = [
    "1923",
    "-0500",
    "1923-05-14T10:00",
    "14.05.1923",
    "5/4/1923",
    "19230514",
    "14 mai 1923",
    "44 B.C.",
    "1923年5月",
]
IDENTIFIERS = [
    *("ISBN=isbn: 0-306-40615-2 (pbk)", "ISSN=0378-5955", "LCCN=n 78-890351", "oclc=(OCoLC)ocm0012", "OLID=/OL1M"),
    *("URI=https://doi.org/10.1000/a%20b", "url=urn:uuid:AB-1", "URI=https://www.gutenberg.org/ebooks/011"),
    *("URI=urn:librarysimplified.org/terms/id/Town%20ID/7", "Overdrive ID=Ab-1", "Town ID=007"),
]
TABLES = [
    "title,authors,isbn,id,published,series,series_position,copies,url,description,subjects,language\n"
    '"Dusk (Star Trail, #2)","Reed, Ann; Bo Lund (Editor)",0306406152,7,5/14/1923,Star Trail,2,3,'
    'https://x.example/a.epub,"<p>Salt\n&amp; iron</p>",Sea -- Fiction;FIC022000,fr\nTotal,,,,,,,3,,,,\n',
    "sep=;\nTitel;Autor;Jahr;Seiten;barcode;branch;rating\nCafé;Zoë Groß;45322;1.234;9.78031E+12;North;4,5\n",
    "Text#\tType\tIssued\tTitle\tLanguage\tAuthors\tSubjects\tLoCC\tBookshelves\n"
    "11\tText\t2008-06-27\tTides : $b a tale\ten\tReed, Ann, 1832-1898 [Editor]\tSea; Moon\tPR\tSea\n",
    'gutenberg_author_id,author,birthdate,deathdate,aliases,wikipedia\n1,"Reed, Ann",-50,10,"Reed, A.",NA\n',
    '001,020,100$a,245 $a$b$c,260,650,856\n7,306406152,"Reed, Ann.",Tides : a tale / Reed.,"Here : Gull, 1998",Sea,\n',
    "title\nCafé\n".encode("utf-16"),
    "title\nCafé\n".encode("cp1252"),
]
_FIELDS = [
    *("001 ocm12", "003 OCoLC", fixed(p22="j"), "020 __$a0306406152 (pbk.)$qset", "082 00$a823/.8"),
    *("100 1_$aReed, Ann,$d1835-1910,$eauthor.", "245 14$6880-01$aThe tide.$nPart 2 :$ba tale /$ctranslated by Lund."),
    *("264 _1$aHere :$bGull,$c[1998]", "300 __$a212 p. (2 hr.)", "490 1_$aHarbor ;$vv. 2", "520 __$aSalt."),
    *("521 1_$a008-012.", "650 _0$aSea$vFiction.", "700 1_$aLund, Bo.$0(viaf)12", "880 10$6245-01$aМир"),
    *("856 40$uhttps://x.example/a.epub$3Text", "952 __$aNorth$p000417$oF REE"),
]
MARC = [
    marc(*_FIELDS),
    with_title_bytes(b"Caf\xe2e \x1b(NmIR\x1b(B &#x2019;", "001 1") + marc("001 2", "200 1_$aMer", "101 0_$afre"),
    marc("100 1_$aReed, Ann", "400 1_$aReed, A.", leader="00000nz  a2200000n  4500"),
    "=LDR  00000nam\\\\2200000\\a\\4500\n" + "".join(f"={each[:3]}  {each[4:]}\n" for each in _FIELDS),
    "=001  1\n=245  00$aCaf{acute}e {dollar}5 {esc}(NmIR{esc}(B {eacute}{C3}\n\n=001  2\n=245  00$aTwo\nlines\n",
]
XML = [
    '<?xml version="1.0" encoding="iso-8859-1"?><collection xmlns="http://www.loc.gov/MARC21/slim"><record>'
    '<leader>00000nam a2200000 a 4500</leader><controlfield tag="001">1</controlfield><!-- c -->'
    '<datafield tag="245" ind1="0" ind2="0"><subfield code="a">Caf&eacute;<![CDATA[&]]></subfield></datafield>'
    "</record></collection>",
    '<!DOCTYPE ONIXMessage [<!ENTITY nbsp "&#160;">]><ONIXMessage><Header><m174>Gull</m174></Header><Product>'
    "<a001>1</a001><a002>03</a002><b004>0306406152</b004><b012>BC</b012><b018>Harbor</b018><b019>2</b019>"
    "<Title><b202>01</b202><b203>Tide, The</b203></Title><b049>By Ann Reed</b049><b061>212</b061><b003>19980514</b003>"
    "<Contributor><b035>A01</b035><b037>REED ANN &amp; IVO</b037><b044><p>Born.</p></b044></Contributor>"
    "<Subject><b067>20</b067><b070>sea;salt</b070></Subject><b190>from 8 to 12</b190><d101>Salt.</d101>"
    "<Extent><b218>09</b218><b219>0130</b219><b220>15</b220></Extent>"
    "<AudienceRange><b074>16</b074><b075>03</b075><b076>24</b076></AudienceRange></Product></ONIXMessage>",
    '<feed xmlns="http://www.w3.org/2005/Atom" xml:base="https://x.example/"><title>Gull, page 2</title>'
    '<link rel="next" href="2"/><entry><id>urn:isbn:9780306406157</id><title type="html">Tides</title>'
    '<author><name>Ann Reed</name></author><dc:issued>1998</dc:issued><category scheme="bisac" term="FIC022000"/>'
    '<content type="xhtml"><div>SERIES: Harbor [2]<br/><p>Salt</p></div></content><duration>PT1H</duration>'
    '<Rating ratingValue="4"/><link rel="http://opds-spec.org/acquisition" href="a.epub"/></entry></feed>',
]
JSON = [
    '{"metadata":{"title":"Gull"},"links":[{"rel":"self","href":"https://x.example/"}],"groups":[{"publications":[{'
    '"metadata":{"title":{"en":"Tides"},"identifier":"urn:isbn:9780306406157","author":[{"name":"Ann Reed"}],'
    '"published":"1998","numberOfPages":212,"duration":5.5,"subject":["Sea"],"description":"<p>Salt</p>",'
    '"belongsTo":{"series":{"name":"Harbor","position":2}}},"images":[{"href":"a.jpg","height":9}],'
    '"links":[{"rel":"http://opds-spec.org/acquisition","href":"a.epub"}]}]}]}',
    '{"metadata":{"title":"Gull"},"navigation":[{"title":"New","href":"new"}]}',
    '{"title":"Tides","identifiers":[{"type":"ISBN","value":"0306406152","strength":0.5}],"issued":1998,"pages":9,'
    '"contributors":[{"display_name":"Ann Reed"}],"subjects":[{"type":"tag","identifier":"Sea","weight":2}],'
    '"links":[{"rel":"cover","content_base64":"AA=="}],"circulation":{"licenses_owned":1,"items":[{"barcode":"1"}]}}\n'
    '{"title":"Salt","marc":{"leader":"00000nam","fields":[{"001":"1"},'
    '{"245":{"ind1":"0","ind2":"0","subfields":[{"a":"Salt"}]}}]}}\n',
]
_WORKBOOK = [
    b'xl/workbook.xml\n<workbook xmlns:r="urn:r"><sheet name="A" r:id="1"/></workbook>',
    b'xl/_rels/workbook.xml.rels\n<R><R Id="1" Target="1.xml"/><R Id="2" Type="/sharedStrings" Target="s.xml"/>'
    b'<R Id="3" Type="/styles" Target="f.xml"/></R>',
    b'xl/f.xml\n<s><numFmt numFmtId="9" formatCode="000"/><cellXfs><xf numFmtId="9"/><xf numFmtId="14"/></cellXfs></s>',
    b"xl/s.xml\n<sst><si><t>Title</t></si><si><t>Date</t></si><si><r><t>Tides_x000D_</t></r></si></sst>",
    b'xl/1.xml\n<w><row r="1"><c r="A1" t="s"><v>0</v></c><c t="s"><v>1</v></c><c t="inlineStr"><t>id</t></c></row>'
    b'<row><c t="s"><v>2</v></c><c r="B2" s="1"><v>43830</v></c><c s="0"><v>7</v></c></row></w>',
]
_EPUB = [
    b"mimetype\napplication/epub+zip",
    b'META-INF/container.xml\n<c><rootfile full-path="a.opf"/></c>',
    b'a.opf\n<package><metadata><title id="t">Tides</title><creator role="aut">Ann Reed</creator><date>1998</date>'
    b'<identifier>0306406152</identifier><meta refines="#t" property="title-type">main</meta><subject>Sea</subject>'
    b'<meta name="calibre:series" content="Harbor"/><rights>Public domain</rights></metadata>'
    b'<manifest><item href="c.svg" properties="cover-image"/></manifest></package>',
    b'c.svg\n<svg><rect/><image href="c.png"/></svg>',
    b"c.png\n" + picture((2, 3)),
]
ARCHIVES = [BETWEEN_PARTS.join(_WORKBOOK), BETWEEN_PARTS.join(_EPUB)]
CONTAINERS = [*map(packed, ARCHIVES), gzip.compress(b"title\nTides\n", mtime=0)]
