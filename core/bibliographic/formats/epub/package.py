"""What the package file of an EPUB says of its book."""

import re
from collections import defaultdict

from core.bibliographic.formats.markup import attribute, inner_html, number_in, text_of
from core.bibliographic.formats.xml_stream import Element, local_name
from core.bibliographic.identifiers import IdentifierType, InvalidIdentifier, normalize, parse_isbn
from core.bibliographic.names import is_placeholder, split_names
from core.bibliographic.rights import rights_in
from core.bibliographic.roles import Role, role_for
from core.bibliographic.terms import BookFormat, Medium, Rel, SubjectType
from core.bibliographic.values import ContributorData, IdentifierData, LinkData, Metadata, SubjectData
from core.platform.text import key

# What word processors and editors leave in the title of a book that was never given one.
_NO_TITLES = {"", "unknown", "untitled", "title", "title here", "main title here", "no data", "unknown title"}
_AUTHORITIES = {kind.lower(): kind for kind in SubjectType} | {"dewey": SubjectType.DDC}
_SCHEMES = {"doi": "DOI", "asin": "ASIN", "amazon": "ASIN", "mobi-asin": "ASIN", "goodreads": "Goodreads ID"}
# Those who made the file, not the book: producers, proofreaders, transcribers, type and book designers, markup editors.
_PRODUCTION = {"bkp", "pfr", "trc", "tyd", "tyg", "bkd", "mrk", "blw", "cov", "mdc", "pbl", "dst", "wat", "prg"}
_URL_STRENGTH = 0.8


class Package:
    """A book's package file. It reads both EPUB 2's attributes and EPUB 3's refining `meta` elements."""

    def __init__(self, root: Element) -> None:
        self._named: dict[str, list[Element]] = defaultdict(list)
        self._refinements: dict[tuple[str, str], list[Element]] = defaultdict(list)
        for element in (each for metadata in root.iterchildren("{*}metadata") for each in metadata.iter()):
            name = local_name(element).lower()
            if name in ("meta", "link"):
                name = element.get("property") or element.get("name") or element.get("rel") or name
            if refined := element.get("refines"):
                self._refinements[refined.lstrip("#"), name].append(element)
            else:
                self._named[name].append(element)

    def all(self, *names: str) -> list[Element]:
        return [element for name in names for element in self._named.get(name, ()) if _value(element)]

    def texts(self, *names: str) -> list[str]:
        return [_value(element) for element in self.all(*names)]

    def text(self, *names: str) -> str:
        return next(iter(self.texts(*names)), "")

    def details(self, element: Element, name: str) -> list[str]:
        refinements = self._refinements.get((element.get("id", ""), name), ())
        return list(filter(None, [attribute(element, name), *map(_value, refinements)]))

    def detail(self, element: Element, name: str) -> str:
        return next(iter(self.details(element, name)), "")


def _value(element: Element) -> str:
    return text_of(element) or element.get("content", "").strip() or element.get("href", "").strip()


def describe(package: Package, source: str) -> Metadata:
    book = Metadata(
        data_source=source,
        language=package.text("language") or None,
        publisher=package.text("publisher") or None,
        medium=Medium.BOOK,
        format=BookFormat.EBOOK,
        pages=int(number_in(package.text("schema:numberOfPages")) or 0) or None,
        identifiers=[found for each in package.all("identifier") for found in _identifier(each)],
        contributors=_contributors(package),
        subjects=_subjects(package),
        links=_descriptions(package),
    )
    _add_titles(package, book)
    _add_series(package, book)
    for date in package.all("date"):
        event = attribute(date, "event").lower()
        if "original" in event:
            book.published = book.published or _value(date)
        elif (not event or "publi" in event or event == "issued") and not _value(date).startswith(("0100", "0101")):
            book.issued = book.issued or _value(date)
    book.issued = book.issued or package.text("dcterms:issued") or None
    return book


def free_license(package: Package) -> str | None:
    """Return the book's free license. One mentioned beside "all rights reserved" is a picture's or a font's."""
    statements = package.texts("cc:license", "dcterms:license", "license", "rights", "dcterms:rights")
    if any("all rights reserved" in statement.lower() for statement in statements):
        return None
    return next(filter(None, map(rights_in, statements)), None)


def _add_titles(package: Package, book: Metadata) -> None:
    titles = [(package.detail(title, "title-type"), title) for title in package.all("title")]
    titles.sort(key=lambda each: (each[0] != "main", each[0] in ("subtitle", "collection", "edition")))
    if not titles or (key(_value(titles[0][1])) in _NO_TITLES and _value(titles[0][1]).isascii()):
        return
    main = titles[0][1]
    book.title, book.variant_titles = _value(main), package.details(main, "alternate-script")
    if (sort_title := package.detail(main, "file-as") or package.text("calibre:title_sort")) != book.title:
        book.sort_title = sort_title or None
    for kind, title in titles[1:]:
        if kind == "subtitle":
            book.subtitle = book.subtitle or _value(title)
        elif kind == "collection":
            book.series = _value(title)
        elif kind != "edition":
            book.variant_titles.append(_value(title))


def _add_series(package: Package, book: Metadata) -> None:
    """Set the book's series. A collection of the type `set` is no series, but a list such as the 100 best novels."""
    for collection in package.all("belongs-to-collection"):
        if package.detail(collection, "collection-type") in ("series", ""):
            book.series = _value(collection)
            book.series_position = number_in(package.detail(collection, "group-position"))
            return
    if series := package.text("calibre:series"):
        book.series, book.series_position = series, number_in(package.text("calibre:series_index"))


def _identifier(element: Element) -> list[IdentifierData]:
    """Read an identifier. UUIDs and other home-made numbers never join books, since templates reuse them."""
    value, scheme = _value(element), attribute(element, "scheme").lower()
    if not scheme and value.partition(":")[0].lower() in _SCHEMES:
        scheme, _, value = value.partition(":")
    is_isbn = re.fullmatch(r"(?i)(?:urn:)?(?:e?isbn[: ]*)?[\d -]+x?", value) and parse_isbn(value)
    if is_isbn or (scheme == "isbn" and "uuid" not in value):
        return [IdentifierData(IdentifierType.ISBN, value)]
    try:
        kind, value = normalize(_SCHEMES.get(scheme.lower(), IdentifierType.URI), value)
    except InvalidIdentifier:
        return []
    if kind != IdentifierType.URI:
        return [IdentifierData(kind, value, 1 if kind == IdentifierType.GUTENBERG else _URL_STRENGTH)]
    if re.match(r"https?://[^/]+/.", value):
        return [IdentifierData(kind, value, _URL_STRENGTH)]
    return [IdentifierData(kind, value, 0)] if value.startswith("urn:") else []


def _contributors(package: Package) -> list[ContributorData]:
    def order(element: Element) -> float:
        return number_in(package.detail(element, "display-seq")) or float("inf")

    credited = sorted(package.all("creator"), key=order) + sorted(package.all("contributor"), key=order)
    return [person for element in credited for person in _people(package, element)]


def _people(package: Package, element: Element) -> list[ContributorData]:
    codes = [code.lower() for code in package.details(element, "role")]
    is_creator = local_name(element).lower() == "creator"
    if codes and _PRODUCTION.issuperset(codes):
        return []
    roles = [role for code in codes if code not in _PRODUCTION and (role := role_for(code))]
    # Lesser work on one's own book, such as its notes, is no second credit.
    roles = [role for role in roles if role != Role.CONTRIBUTOR] or [
        Role.AUTHOR if is_creator and not codes else Role.CONTRIBUTOR
    ]
    name, sort_name = _value(element), package.detail(element, "file-as")
    names = split_names(name) if re.search(" & |;| and ", name) else [name]
    if len(names) > 1:
        return [ContributorData(display_name=each, roles=roles) for each in names]
    # calibre files every author under the names of all, or under "Unknown".
    if is_placeholder(sort_name) or " & " in sort_name or sort_name == name:
        sort_name = ""
    aliases = package.details(element, "alternate-script")
    return [ContributorData(display_name=name, sort_name=sort_name or None, roles=roles, aliases=aliases)]


def _subjects(package: Package) -> list[SubjectData]:
    found = [SubjectData(SubjectType.TAG, genre) for genre in package.texts("schema:genre", "se:subject")]
    found += (SubjectData(SubjectType.AGE_RANGE, ages) for ages in package.texts("schema:typicalAgeRange"))
    for subject in package.all("subject"):
        heading, code = _value(subject), package.detail(subject, "term")
        kind = _AUTHORITIES.get(package.detail(subject, "authority").lower())
        if kind and code and kind not in (SubjectType.LCSH, SubjectType.FAST):
            found.append(SubjectData(kind, code, heading))
        elif re.fullmatch(r"[A-Z]{3}\d{6}", heading):
            found.append(SubjectData(SubjectType.BISAC, heading))
        else:
            found.append(SubjectData(kind or (SubjectType.LCSH if "--" in heading else SubjectType.TAG), heading))
    return found


def _descriptions(package: Package) -> list[LinkData]:
    for description in package.all("description"):
        texts = [*package.details(description, "se:long-description")[:1], inner_html(description)]
        rels = (Rel.DESCRIPTION, Rel.SHORT_DESCRIPTION)
        return [LinkData(rel=rel, content=text) for rel, text in zip(rels, texts, strict=False)]
    return []
