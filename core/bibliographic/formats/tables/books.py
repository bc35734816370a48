"""One row of a table of books, as a record."""

import re
from collections.abc import Iterator, Mapping, Sequence

from core.bibliographic.editions import features_in, format_in
from core.bibliographic.formats.records import Failed, Outcome, Record
from core.bibliographic.formats.tables import cells
from core.bibliographic.formats.tables.columns import PLAIN_COLUMNS, Export
from core.bibliographic.formats.tables.people import credit, give_sort_names, inverts_names, names_in
from core.bibliographic.formats.tables.rows import Row
from core.bibliographic.identifiers import OUR_URN, IdentifierType, local_type, parse_isbn
from core.bibliographic.languages import language_code
from core.bibliographic.rights import rights_in
from core.bibliographic.roles import Role, role_for
from core.bibliographic.terms import BookFormat, Medium, Quantity, Rel, SubjectType
from core.bibliographic.titles import split_series
from core.bibliographic.urls import book_media_type, image_media_type
from core.bibliographic.values import (
    ADD,
    MOST_ITEMS,
    REPLACE,
    CirculationData,
    ContributorData,
    IdentifierData,
    ItemData,
    LinkData,
    MeasurementData,
    Metadata,
    SubjectData,
)

_ROLES = {
    "contributors": Role.CONTRIBUTOR,
    "editors": Role.EDITOR,
    "translators": Role.TRANSLATOR,
    "illustrators": Role.ILLUSTRATOR,
    "narrators": Role.NARRATOR,
}
_IDENTIFIERS = {
    "oclc": IdentifierType.OCLC,
    "lccn": IdentifierType.LCCN,
    "issn": IdentifierType.ISSN,
    "doi": IdentifierType.DOI,
    "asin": IdentifierType.ASIN,
}
_CALIBRE_SCHEMES = _IDENTIFIERS | {
    "isbn": IdentifierType.ISBN,
    "amazon": IdentifierType.ASIN,
    "goodreads": IdentifierType.GOODREADS,
    "olid": IdentifierType.OLID,
}
_SCHEMES = {
    "subjects": SubjectType.TAG,
    "shelves": SubjectType.TAG,
    "lcsh": SubjectType.LCSH,
    "dewey": SubjectType.DDC,
    "lcc": SubjectType.LCC,
    "bisac": SubjectType.BISAC,
    "audience": SubjectType.AUDIENCE,
    "ages": SubjectType.AGE_RANGE,
}
_OUR_IDS = (OUR_URN, "urn:isbn:")
_READING_SHELVES = frozenset({"read", "to-read", "currently-reading", "did-not-finish", "owned", "favorites"})
_MEDIA = {None: None, BookFormat.AUDIOBOOK: Medium.AUDIO}
_COUNTS = {"rating_count": Quantity.RATING_COUNT, "editions": Quantity.EDITIONS}


class BookRows:
    """Reads the rows of one table, by its columns and by the habits that its first rows show."""

    def __init__(
        self, columns: Mapping[str, list[int]], export: Export, source: str, sample: Sequence[Row], decimal_comma: bool
    ) -> None:
        def sampled(*meanings: str) -> Iterator[str]:
            places = [place for meaning in meanings for place in columns.get(meaning, [])]
            return (row.cells[place] for row in sample for place in places if place < len(row.cells))

        self.columns = columns
        self.export = export
        self.source = source
        self.decimal_mark = "," if decimal_comma else "."
        self.day_first = cells.day_order(sampled("published", "issued"))
        self.serials = cells.has_serials(sampled("published", "issued"))
        self.inverted = inverts_names(sampled("authors"))
        self._is_our_layout = columns.keys() >= set(PLAIN_COLUMNS)

    def read(self, row: Row) -> Outcome:
        book = _Book(self, row)
        metadata = book.metadata()
        copies = book.text("copies")
        # Left out, it would mean that there is no limit on loans.
        if copies and copies.lower() != "unlimited" and book.copies() is None:
            return Failed(row.line, f"“{copies[:40]}” is not a number of copies.", metadata.title)
        if not metadata.title and "title" in self.columns:
            return Failed(row.line, "The row has no title.")
        # A table with no titles adds to books that are described elsewhere.
        record = Record(row.line, metadata, REPLACE if metadata.title else ADD, book.warnings)
        own = metadata.primary_identifier
        if own and own.type == IdentifierType.URI and (self._is_our_layout or own.value.startswith(_OUR_IDS)):
            record.exported_as = own
        return record


class _Book:
    def __init__(self, table: BookRows, row: Row) -> None:
        self.table = table
        self.warnings: list[str] = []
        self._values = {
            meaning: [value for place in places if (value := cells.unwrap(row.cells[place]))]
            for meaning, places in table.columns.items()
        }

    def all(self, meaning: str) -> Sequence[str]:
        return self._values.get(meaning, ())

    def text(self, meaning: str) -> str:
        values = self._values.get(meaning)
        return values[0] if values else ""

    def code(self, meaning: str) -> str:
        """Return a cell as `text` does, for columns in which `n/a` and the like mean nothing."""
        return next((value for value in self.all(meaning) if not cells.is_blank(value)), "")

    def items(self, meaning: str) -> list[str]:
        marks = "[,;|\n]" if meaning in self.table.export.comma_lists else "[;|\n]"
        parts = (part.strip() for value in self.all(meaning) for part in re.split(marks, value))
        return [part for part in parts if not cells.is_blank(part)]

    def number(self, meaning: str, *, decimal_marks: str = "") -> float | None:
        text = self.code(meaning)
        if not text:
            return None
        bare = re.sub(r"(?i)^(?:#|book|no\.?|vol\.?|volume) ?| ?(?:pp?\.?|pages)$", "", text)
        number = cells.parse_number(bare, decimal_marks=decimal_marks)
        if number is None:
            self.warnings.append(f"“{text[:40]}” in {meaning} is not a number and was left out.")
        return number

    def copies(self) -> int | None:
        number = cells.parse_number(self.text("copies"), decimal_marks="")
        return int(number) if number is not None and number >= 0 and number.is_integer() else None

    def metadata(self) -> Metadata:
        title, series, position = self._title_and_series()
        identifiers = self._identifiers()
        book_format, pages = format_in(self.text("format")), self.number("pages")
        return Metadata(
            data_source=self.table.source,
            primary_identifier=identifiers[0] if identifiers else None,
            title=title or None,
            subtitle=self.text("subtitle") or None,
            sort_title=split_series(self.text("sort_title"))[0] or None,
            variant_titles=list(self.all("original_title")),
            series=series,
            series_position=position,
            language=self._language(),
            publisher=self.code("publisher") or re.split(r" ?\(\d|, ", self.text("publication"))[0] or None,
            imprint=self.code("imprint") or None,
            medium=_MEDIA.get(book_format, Medium.BOOK),
            format=book_format,
            features=features_in(self.text("format")),
            issued=self._date("issued"),
            published=self._date("published"),
            pages=int(pages) if pages else None,
            identifiers=identifiers[1:],
            contributors=self._contributors(),
            subjects=self._subjects(),
            measurements=self._measurements(),
            links=self._links(),
            circulation=self._circulation(),
        )

    def _title_and_series(self) -> tuple[str, str | None, float | None]:
        whole = self.text("title").removesuffix(" /")
        title, series, position = split_series(whole)
        if stated := self.code("series"):
            _, name, number = split_series(f"- ({stated})")
            title, position = (title, position) if series == (name or stated) else (whole, None)
            series, position = name or stated, position if number is None else number
        # Calibre numbers every book, in a series or not.
        if self.code("series_position") and (series or not self.table.export.marks):
            position = self.number("series_position", decimal_marks=".,")
        return title, series, position

    def _date(self, meaning: str) -> str | None:
        return cells.read_date(self.code(meaning), self.table.day_first, self.warnings, serials=self.table.serials)

    def _language(self) -> str | None:
        text = self.code("language")[:80]
        return (text if language_code(text) else re.split("[,;|/]", text)[0]) or None

    def _identifiers(self) -> list[IdentifierData]:
        """Return the row's identifiers, the source's own number first, since two rows can share an ISBN."""
        found = []
        if own := self._digits("id"):
            is_uri = re.match("(?i)urn:|https?://", own)
            kind = IdentifierType.URI if is_uri else self.table.export.id_type or local_type(self.table.source)
            found.append(IdentifierData(kind, own))
        if goodreads := self._digits("goodreads_id"):
            found.append(IdentifierData(IdentifierType.GOODREADS, goodreads))
        found += self._isbns()
        found += [_number(kind, value) for name, kind in _IDENTIFIERS.items() if (value := self._digits(name))]
        for pair in self.text("identifiers").split(","):
            scheme, _, value = pair.strip().partition(":")
            if scheme.lower() in _CALIBRE_SCHEMES:
                found.append(_number(_CALIBRE_SCHEMES[scheme.lower()], value))
        return found

    def _digits(self, meaning: str) -> str | None:
        text = self.code(meaning)
        digits = text and cells.plain_digits(text)
        if digits is None:
            self._warn_rounded(text, meaning)
        return digits

    def _warn_rounded(self, text: str, meaning: str) -> None:
        self.warnings.append(
            f"A spreadsheet rounded the {meaning} to {text}, so it was left out. Format that column as text."
        )

    def _isbns(self) -> list[IdentifierData]:
        given = [part for value in self.all("isbn") for part in cells.split_isbns(value)]
        numbers = [cells.restore_zeros(digits) for part in given if (digits := cells.plain_digits(part))]
        if len(numbers) < len(given) and not any(map(parse_isbn, numbers)):
            self._warn_rounded(next(part for part in given if not cells.plain_digits(part)), "ISBN")
        return [
            IdentifierData(IdentifierType.ASIN if re.fullmatch("B[0-9A-Z]{9}", n) else IdentifierType.ISBN, n)
            for n in numbers
        ]

    def _contributors(self) -> list[ContributorData]:
        people = self._people("authors", Role.AUTHOR, self.text("author_roles"))
        if people:
            give_sort_names(people, self.text("author_sort"))
        elif self.text("last_name"):
            people = [ContributorData(sort_name=f"{self.text('last_name')}, {self.text('first_name')}")]
        else:
            people = self._people("author_sort", Role.AUTHOR)
        for meaning, role in _ROLES.items():
            people += self._people(meaning, role, self.text("contributor_roles") if role is Role.CONTRIBUTOR else "")
        return people

    def _people(self, meaning: str, role: Role, role_labels: str = "") -> list[ContributorData]:
        if not self.all(meaning):
            return []
        comma_list, inverted = meaning in self.table.export.comma_lists, self.table.inverted
        labels = iter(role_labels.split("|"))
        return [
            credit(name, role_for(next(labels, "")) or role)
            for cell in self.all(meaning)
            for name in names_in(cell, comma_list=comma_list, inverted=inverted, warnings=self.warnings)
        ]

    def _subjects(self) -> list[SubjectData]:
        return [
            _subject(scheme, term)
            for meaning, scheme in _SCHEMES.items()
            if self.all(meaning)
            for term in self.items(meaning)
            if not (meaning == "shelves" and term in _READING_SHELVES)
        ]

    def _measurements(self) -> list[MeasurementData]:
        values = {quantity: self.number(meaning) for meaning, quantity in _COUNTS.items()}
        values[Quantity.POPULARITY] = self.number("popularity", decimal_marks=self.table.decimal_mark)
        rating = self.number("rating", decimal_marks=".,")
        if rating and 1 <= rating <= 5:
            values[Quantity.RATING] = rating
        elif rating:
            self.warnings.append(f"The rating {rating:g} is not from 1 to 5 stars and was left out.")
        return [MeasurementData(quantity, value) for quantity, value in values.items() if value is not None]

    def _links(self) -> list[LinkData]:
        links = [LinkData(rel=Rel.DESCRIPTION, content=text) for text in self.all("description")[:1]]
        rights = rights_in(self.text("rights")) if self.text("rights") else None
        for url in self._urls("url"):
            if media_type := book_media_type(url):
                links.append(LinkData(rel=Rel.DOWNLOAD, href=url, media_type=media_type, rights_uri=rights))
            else:
                links.append(LinkData(rel=Rel.PAGE, href=url))
        covers, thumbnails = self._urls("cover"), self._urls("thumbnail")
        for rel, urls in ((Rel.IMAGE, covers or thumbnails), (Rel.THUMBNAIL, thumbnails)):
            links += [LinkData(rel=rel, href=a, media_type=image_media_type(a)) for a in urls[:1]]
        return links

    def _urls(self, meaning: str) -> list[str]:
        parts = (p.rstrip(";|, \n") for cell in self.all(meaning) for p in re.split(r"[;|,\s](?=https?://)", cell))
        # Goodreads has one grey picture for every book that has no cover.
        return [part for part in parts if not cells.is_blank(part) and "/nophoto/" not in part]

    def _circulation(self) -> CirculationData | None:
        place, mark = self.code("location") or None, self.code("shelf_mark") or None
        barcodes = [cells.plain_digits(barcode) for barcode in self.items("barcode")]
        items = [ItemData(barcode=barcode, location=place, shelf_mark=mark) for barcode in barcodes]
        if None in barcodes:
            self._warn_rounded(self.code("barcode"), "barcode")
        copies = self.copies()
        if copies and (items or place or mark) and not self.text("url"):
            # Those that are counted and have no barcode stand in the same place.
            items += [ItemData(location=place, shelf_mark=mark)] * (min(copies, MOST_ITEMS) - len(items))
        return CirculationData(licenses_owned=copies, items=items) if items or copies is not None else None


def _number(kind: IdentifierType, value: str) -> IdentifierData:
    """An ISSN is on every book of a series and every issue of a journal, so it finds them and identifies none."""
    return IdentifierData(kind, value, float(kind is not IdentifierType.ISSN))


def _subject(scheme: SubjectType, term: str) -> SubjectData:
    if scheme is SubjectType.LCSH:
        return SubjectData(scheme, term.replace(" > ", " -- "))
    if scheme is SubjectType.TAG and " -- " in term:
        return SubjectData(SubjectType.LCSH, term)
    if scheme is SubjectType.TAG and re.fullmatch("[A-Z]{3}[0-9]{6}", term):
        return SubjectData(SubjectType.BISAC, term)
    return SubjectData(scheme, term)
