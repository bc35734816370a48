"""What a product is about, and who it is for."""

import re
from collections.abc import Iterator

from core.bibliographic.formats.onix.tags import Node
from core.bibliographic.terms import Audience, SubjectType
from core.bibliographic.values import SubjectData

# Code list 27. Qualifiers (places, periods, interest ages) are codes of the scheme that they qualify.
_SCHEMES = {
    "01": SubjectType.DDC,
    "02": SubjectType.DDC,
    "03": SubjectType.LCC,
    "04": SubjectType.LCSH,
    "10": SubjectType.BISAC,
    **dict.fromkeys(("12", "13", "14", "15", "16", "17"), SubjectType.BIC),
    **dict.fromkeys(("93", "94", "95", "96", "97", "98", "99"), SubjectType.THEMA),
}
_KEYWORDS = ("20", "B2")
_MAIN_WEIGHT = 3
# Code list 28. "General" (01) is what senders put when they have not thought about it, children's books included.
_AUDIENCES = {
    **dict.fromkeys(("02", "11", "12"), Audience.CHILDREN),
    **dict.fromkeys(("03", "13", "14"), Audience.YOUNG_ADULT),
    **dict.fromkeys(("05", "06", "08"), Audience.ADULT),
}
_GENERAL = "01"
_JUVENILE: dict[str, tuple[str, ...]] = {
    SubjectType.BISAC: ("JUV", "JNF", "YAF", "YAN"),
    SubjectType.BIC: ("Y",),
    SubjectType.THEMA: ("Y",),
}
# Code lists 30 and 31.
_GRADES, _MONTHS, _YEARS = ("11", "26"), "16", ("17", "18")
_EXACT, _FROM, _TO = "01", "03", "04"


def subjects(product: Node) -> list[SubjectData]:
    main = (("BASICMainSubject", SubjectType.BISAC), ("BICMainSubject", SubjectType.BIC))
    topics = [SubjectData(kind, code, weight=_MAIN_WEIGHT) for name, kind in main for code in product.texts(name)]
    topics += (subject for each in product.all("MainSubject", "Subject") for subject in _subject(each))
    return topics + _readership(product, for_the_young=any(map(_is_juvenile, topics)))


def _is_juvenile(topic: SubjectData) -> bool:
    return topic.identifier.startswith(_JUVENILE.get(topic.type, ()))


def _subject(node: Node) -> list[SubjectData]:
    scheme = node.code("SubjectSchemeIdentifier", "MainSubjectSchemeIdentifier")
    code, heading = node.text("SubjectCode"), node.text("SubjectHeadingText")
    weight = _MAIN_WEIGHT if node.is_a("MainSubject") or node.all("MainSubject") else 1
    if scheme in _KEYWORDS:
        text = ";".join(node.texts("SubjectHeadingText")) or code
        return [SubjectData(SubjectType.KEYWORD, word.strip()) for word in re.split(";" if ";" in text else ",", text)]
    kind = _SCHEMES.get(scheme)
    if kind is None:
        return [SubjectData(SubjectType.TAG, heading)] if heading else []
    if kind == SubjectType.LCSH or not code:
        return [SubjectData(kind, heading or code, weight=weight)]
    return [SubjectData(kind, code, heading or None, weight)]


def _readership(product: Node, *, for_the_young: bool) -> list[SubjectData]:
    ranges = [subject for each in product.all("AudienceRange") for subject in _range(each)]
    ranges += (SubjectData(SubjectType.AGE_RANGE, _in_words(text)) for text in product.texts("InterestAge"))
    ranges += (SubjectData(SubjectType.GRADE_LEVEL, _in_words(text)) for text in product.texts("USSchoolGrade"))
    codes = product.codes("AudienceCode")
    codes += (
        each.code("AudienceCodeValue") for each in product.all("Audience") if each.code("AudienceCodeType") == "01"
    )
    audiences = [_AUDIENCES[code] for code in codes if code in _AUDIENCES]
    if _GENERAL in codes and not (audiences or ranges or for_the_young):
        audiences = [Audience.ADULT]
    return [SubjectData(SubjectType.AUDIENCE, audience) for audience in audiences] + ranges


def _in_words(text: str) -> str:
    """Normalize a range that ONIX 2.1 writes in words, as `from 8 to 12` or `from 8`."""
    match = re.fullmatch(r"(?i)from (\w+)(?: to (\w+))?", text)
    return _span(match[1], match[2]) if match else text


def _range(node: Node) -> Iterator[SubjectData]:
    qualifier = node.code("AudienceRangeQualifier")
    bounds = dict(zip(node.codes("AudienceRangePrecision"), node.texts("AudienceRangeValue"), strict=False))
    span = bounds.get(_EXACT) or _span(bounds.get(_FROM), bounds.get(_TO))
    if span and qualifier in _GRADES:
        yield SubjectData(SubjectType.GRADE_LEVEL, span)
    elif span and qualifier in _YEARS:
        yield SubjectData(SubjectType.AGE_RANGE, span)
    elif span and qualifier == _MONTHS:
        yield SubjectData(SubjectType.AGE_RANGE, re.sub("[0-9]{1,4}", lambda months: str(int(months[0]) // 12), span))


def _span(low: str | None, high: str | None) -> str:
    if low and high:
        return f"{low}-{high}"
    return f"{low}+" if low else f"up to {high}" if high else ""
