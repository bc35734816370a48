"""What a product record says of its book."""

from core.bibliographic.editions import features_in, format_in
from core.bibliographic.formats.markup import number_in
from core.bibliographic.formats.onix import numbers
from core.bibliographic.formats.onix.people import contributors
from core.bibliographic.formats.onix.subjects import subjects
from core.bibliographic.formats.onix.tags import Node
from core.bibliographic.formats.onix.titles import add_titles
from core.bibliographic.terms import BookFormat, Feature, Medium, Rel
from core.bibliographic.urls import image_media_type
from core.bibliographic.values import LinkData, Metadata

# Code lists 7 and 150: a whole code, else its first letter.
_FORMS: dict[str, tuple[Medium, BookFormat | None]] = {
    "A": (Medium.AUDIO, BookFormat.AUDIOBOOK),
    "B": (Medium.BOOK, None),
    "E": (Medium.BOOK, BookFormat.EBOOK),
    "V": (Medium.VIDEO, None),
    **dict.fromkeys(("BB", "BG", "BH"), (Medium.BOOK, BookFormat.HARDBACK)),
    "BC": (Medium.BOOK, BookFormat.PAPERBACK),
    **dict.fromkeys(("DG", "DH"), (Medium.BOOK, BookFormat.EBOOK)),
}
# Code list 21.
_FEATURES = {
    **dict.fromkeys(("LTE", "ULP"), Feature.LARGE_PRINT),
    **dict.fromkeys(("REV", "ENL"), Feature.REVISED_EDITION),
    "ILL": Feature.ILLUSTRATED,
}
# Code lists 23 and 24, the best kind of extent first.
_PAGE_EXTENTS, _PAGES, _DURATION = ("00", "11", "05", "06", "07", "08", "10"), "03", "09"
_SECONDS_IN = {"04": 3600, "05": 60, "06": 1, "14": 3600}
_CLOCK_DIGITS = {"15": 5, "16": 7}
# Code lists 153 (ONIX 3) and 33 (2.1), the best text for each use first.
_TEXTS = {
    "TextType": {Rel.DESCRIPTION: ("03", "05"), Rel.SHORT_DESCRIPTION: ("02",), Rel.REVIEW: ("06",)},
    "TextTypeCode": {
        Rel.DESCRIPTION: ("03", "01", "18", "17", "07"),
        Rel.SHORT_DESCRIPTION: ("02",),
        Rel.REVIEW: ("08",),
    },
}
# Code list 154: unrestricted, end customers, librarians. The rest is for the trade's eyes.
_PUBLIC = {"00", "03", "04"}
# Code lists 38, 158 and 162.
_COVER_FILES = {"04": Rel.IMAGE, "06": Rel.IMAGE, "03": Rel.IMAGE, "07": Rel.THUMBNAIL}
_FRONT_COVER, _HEIGHT = "01", "02"


def describe(product: Node, record: Metadata) -> None:
    add_titles(product, record)
    _add_form(product, record)
    _add_publishing(product, record)
    languages = [
        each.text("LanguageCode") for each in product.all("Language") if each.code("LanguageRole") in ("01", "")
    ]
    record.language = next(filter(None, languages), product.text("LanguageOfText")) or None
    record.pages, record.duration = _pages(product), _duration(product)
    record.contributors = contributors(product)
    record.subjects = subjects(product)
    record.links = _texts(product) + _covers(product)
    record.identifiers += numbers.equivalents(product)
    record.recommendations = numbers.recommendations(product)


def _add_form(product: Node, record: Metadata) -> None:
    form = product.code("ProductForm")
    record.medium, record.format = _FORMS.get(form) or _FORMS.get(form[:1]) or (None, None)
    if form in ("00", "BA", "BZ"):
        record.format = format_in(product.text("ProductFormDescription"))
    codes = product.codes("EditionType", "EditionTypeCode")
    record.features = [_FEATURES[code] for code in codes if code in _FEATURES]
    record.features += features_in(product.text("EditionStatement"))


def _add_publishing(product: Node, record: Metadata) -> None:
    publishers = [each for each in product.all("Publisher") if each.code("PublishingRole") in ("01", "02", "")]
    publishers.sort(key=lambda each: each.code("PublishingRole"))
    record.publisher = _first_text([*publishers, product], "PublisherName")
    record.imprint = _first_text([*product.all("Imprint"), product], "ImprintName")
    # Code list 163: publication, first publication, and first publication in the original language.
    dates = {each.code("PublishingDateRole"): each.text("Date") for each in product.all("PublishingDate")}
    record.issued = _date(dates.get("01") or product.text("PublicationDate"))
    record.published = _date(dates.get("20") or dates.get("11") or product.text("YearFirstPublished"))


def _first_text(nodes: list[Node], name: str) -> str | None:
    return next((text for node in nodes if (text := node.text(name))), None)


def _date(text: str) -> str | None:
    return text if text.strip("0") else None


def _extents(product: Node, kind: str) -> list[tuple[str, str]]:
    extents = (each for each in product.all("Extent") if each.code("ExtentType") == kind)
    return [(each.code("ExtentUnit"), each.text("ExtentValue")) for each in extents]


def _pages(product: Node) -> int | None:
    counts = [value for kind in _PAGE_EXTENTS for unit, value in _extents(product, kind) if unit == _PAGES]
    pages = (number_in(text.replace(",", "")) for text in [*product.texts("NumberOfPages"), *counts])
    return next((int(count) for count in pages if count), None)


def _duration(product: Node) -> float | None:
    for unit, value in _extents(product, _DURATION):
        if unit in _CLOCK_DIGITS and value.isdecimal() and len(value) <= _CLOCK_DIGITS[unit]:
            clock = value.zfill(_CLOCK_DIGITS[unit])
            return int(clock[:3]) * 3600 + int(clock[3:5]) * 60 + int(clock[5:] or 0)
        if unit in _SECONDS_IN and (number := number_in(value)):
            return number * _SECONDS_IN[unit]
    return None


def _is_public(node: Node) -> bool:
    audiences = node.codes("ContentAudience")
    return not audiences or not _PUBLIC.isdisjoint(audiences)


def _texts(product: Node) -> list[LinkData]:
    given = list(filter(_is_public, product.all("TextContent", "OtherText")))
    found = [(Rel.DESCRIPTION, text) for text in product.all("MainDescription")]
    found += ((Rel.SHORT_DESCRIPTION, text) for text in product.all("Annotation"))
    for name, uses in _TEXTS.items():
        for rel, codes in uses.items():
            chosen = (each for code in codes for each in given if each.code(name) == code)
            found += ((rel, text) for each in chosen for text in each.all("Text"))
    best: dict[Rel, LinkData] = {}
    for rel, text in found:
        # The stated format is left aside: HTML under the label of plain text is common.
        if rel not in best and text.value:
            best[rel] = LinkData(rel=rel, content=text.markup)
    return list(best.values())


def _covers(product: Node) -> list[LinkData]:
    found = [(Rel.IMAGE, url) for url in product.texts("CoverImageLink")]
    for code, rel in _COVER_FILES.items():
        files = (each for each in product.all("MediaFile") if each.code("MediaFileTypeCode") == code)
        found += ((rel, each.text("MediaFileLink")) for each in files)
    for resource in filter(_is_public, product.all("SupportingResource")):
        if resource.code("ResourceContentType") == _FRONT_COVER and resource.code("ResourceMode") in ("03", ""):
            versions = sorted(resource.all("ResourceVersion"), key=_height, reverse=True)
            found += ((Rel.IMAGE, url) for version in versions for url in version.texts("ResourceLink"))
    best: dict[Rel, LinkData] = {}
    for rel, url in found:
        # The link may also be the name of a file that was sent apart, or a TIFF, which no browser shows.
        if url.lower().startswith(("http", "www.")) and not url.lower().endswith((".tif", ".tiff")):
            best.setdefault(rel, LinkData(rel=rel, href=url, media_type=image_media_type(url)))
    return list(best.values())


def _height(version: Node) -> float:
    features = version.all("ResourceVersionFeature")
    heights = (each.text("FeatureValue") for each in features if each.code("ResourceVersionFeatureType") == _HEIGHT)
    return number_in(next(heights, "")) or 0
