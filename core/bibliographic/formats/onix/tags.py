"""ONIX elements under their reference names, whichever style of tag and whichever namespace a file uses."""

import html
import re
from collections import defaultdict
from functools import cached_property

from core.bibliographic.formats.markup import inner_html, text_of
from core.bibliographic.formats.xml_stream import Element, local_name

# Only the elements that are read. The short tag of a composite is its reference name in lower case.
_SHORT_TAGS = """
    a001 RecordReference  a002 NotificationType  a197 RecordSourceName
    b003 PublicationDate  b004 ISBN  b005 EAN13  b012 ProductForm  b014 ProductFormDescription
    b018 TitleOfSeries  b019 NumberWithinSeries  b023 TitleOfSet  b026 ItemNumberWithinSet
    b028 DistinctiveTitle  b029 Subtitle  b030 TitlePrefix  b031 TitleWithoutPrefix
    b034 SequenceNumber  b035 ContributorRole  b036 PersonName  b037 PersonNameInverted  b039 NamesBeforeKey
    b040 KeyNames  b041 NamesAfterKey  b044 BiographicalNote  b047 CorporateName  b049 ContributorStatement
    b056 EditionTypeCode  b058 EditionStatement  b059 LanguageOfText  b061 NumberOfPages
    b064 BASICMainSubject  b065 BICMainSubject  b067 SubjectSchemeIdentifier  b069 SubjectCode
    b070 SubjectHeadingText  b073 AudienceCode  b074 AudienceRangeQualifier  b075 AudienceRangePrecision
    b076 AudienceRangeValue  b079 ImprintName  b081 PublisherName  b088 YearFirstPublished
    b189 USSchoolGrade  b190 InterestAge  b191 MainSubjectSchemeIdentifier
    b202 TitleType  b203 TitleText  b204 AudienceCodeType  b206 AudienceCodeValue
    b218 ExtentType  b219 ExtentValue  b220 ExtentUnit  b221 ProductIDType  b244 IDValue
    b247 PrefixToKey  b248 SuffixToKey  b252 LanguageCode  b253 LanguageRole  b291 PublishingRole
    b306 Date  b333 ProductFormDetail  b390 PersonNameIDType
    d100 Annotation  d101 MainDescription  d102 TextTypeCode  d104 Text
    f113 CoverImageLink  f114 MediaFileTypeCode  f117 MediaFileLink
    h208 RelationCode  j396 ProductAvailability  m174 FromCompany  m184 DefaultLanguageOfText
    x298 SenderName  x329 CollectionType  x409 TitleElementLevel  x410 PartNumber  x415 NameIDType
    x419 EditionType  x425 MainSubject  x426 TextType  x427 ContentAudience  x435 ResourceLink
    x436 ResourceContentType  x437 ResourceMode  x439 FeatureValue  x442 ResourceVersionFeatureType
    x443 CorporateNameInverted  x448 PublishingDateRole  x455 ProductRelationCode  x481 CollectionSequenceNumber
"""
_REFERENCE_NAMES = dict(re.findall(r"(\w+) (\w+)", _SHORT_TAGS.lower()))
_ESCAPED_TWICE = re.compile(r"&#?\w+;")

BLOCKS = ("DescriptiveDetail", "CollateralDetail", "PublishingDetail", "RelatedMaterial")


class Node:
    def __init__(self, element: Element) -> None:
        self._element = element
        name = local_name(element).lower()
        self._name: str = _REFERENCE_NAMES.get(name, name)

    @cached_property
    def children(self) -> list["Node"]:
        return [Node(child) for child in self._element]

    @cached_property
    def _by_name(self) -> dict[str, list["Node"]]:
        """Index the children by name, looking through ONIX 3's blocks so that it reads as 2.1 does."""
        found = defaultdict(list)
        for child in self.children:
            found[child._name].append(child)
        for block in [block for name in BLOCKS for block in found.get(name.lower(), ())]:
            for child in block.children:
                found[child._name].append(child)
        return found

    @property
    def value(self) -> str:
        return _ESCAPED_TWICE.sub(lambda match: html.unescape(match[0]), text_of(self._element))

    @property
    def markup(self) -> str:
        return inner_html(self._element)

    def is_a(self, name: str) -> bool:
        return self._name == name.lower()

    def all(self, *names: str) -> list["Node"]:
        return [child for name in names for child in self._by_name.get(name.lower(), ())]

    def texts(self, *names: str) -> list[str]:
        return [value for child in self.all(*names) if (value := child.value)]

    def text(self, *names: str) -> str:
        return next(iter(self.texts(*names)), "")

    def codes(self, *names: str) -> list[str]:
        """Return codes as their lists spell them, though a spreadsheet may have made `3` of `03`."""
        return [text.upper().zfill(2) for text in self.texts(*names)]

    def code(self, *names: str) -> str:
        return next(iter(self.codes(*names)), "")
