"""One of OverDrive's titles, as Metadata."""

import re

from pydantic import Field

from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.roles import Role, role_for
from core.bibliographic.terms import BookFormat, Medium, Quantity, Rel, SubjectType
from core.bibliographic.values import ContributorData, IdentifierData, LinkData, MeasurementData, Metadata, SubjectData
from core.integrations.overdrive.replies import Link, Part, ReserveId

SOURCE = "OverDrive"

_MEDIA = {
    "ebook": (Medium.BOOK, BookFormat.EBOOK),
    "audiobook": (Medium.AUDIO, BookFormat.AUDIOBOOK),
    "magazine": (Medium.PERIODICAL, None),
    "video": (Medium.VIDEO, None),
    "music": (Medium.MUSIC, None),
}
_OWN_CATEGORY = 100


class _Creator(Part):
    name: str | None = None
    file_as: str | None = None
    role: str = "Author"


class _Term(Part):
    value: str = ""
    type: str = ""
    code: str = ""
    description: str | None = None


class _Format(Part):
    identifiers: tuple[_Term, ...] = ()


class Product(Part):
    id: ReserveId
    title: str = Field(pattern=r"\w")
    subtitle: str | None = None
    media_type: str = ""
    series: str | None = None
    reading_order: str | None = None
    publisher: str | None = None
    imprint: str | None = None
    publish_date: str | None = None
    creators: tuple[_Creator, ...] = ()
    languages: tuple[_Term, ...] = ()
    images: dict[str, Link] = Field(default_factory=dict)
    short_description: str | None = None
    full_description: str | None = None
    star_rating: float | None = None
    popularity: float | None = None
    subjects: tuple[_Term, ...] = ()
    bisac_codes: tuple[_Term, ...] = ()
    keywords: tuple[_Term, ...] = ()
    grade_levels: tuple[_Term, ...] = ()
    formats: tuple[_Format, ...] = ()
    other_format_identifiers: tuple[_Term, ...] = ()

    def describe(self) -> Metadata:
        medium, book_format = _MEDIA.get(self.media_type.lower(), (None, None))
        numbers = [*(each for form in self.formats for each in form.identifiers), *self.other_format_identifiers]
        figures = {Quantity.RATING: self.star_rating, Quantity.POPULARITY: self.popularity}
        place = re.fullmatch(r"[0-9]{1,6}(\.[0-9]+)?", self.reading_order or "")
        return Metadata(
            data_source=SOURCE,
            primary_identifier=IdentifierData(IdentifierType.OVERDRIVE, self.id),
            title=self.title,
            subtitle=self.subtitle,
            series=self.series,
            series_position=float(place[0]) if place else None,
            language=self.languages[0].code if self.languages else None,
            publisher=self.publisher,
            imprint=self.imprint,
            medium=medium,
            format=book_format,
            issued=self.publish_date and self.publish_date[:10],
            identifiers=[
                IdentifierData(kind, each.value)
                for each in numbers
                if (kind := each.type.strip().upper()) in ("ISBN", "ASIN") and each.value
            ],
            contributors=[
                ContributorData(display_name=c.name, sort_name=c.file_as, roles=[role_for(c.role) or Role.CONTRIBUTOR])
                for c in self.creators
            ],
            subjects=self._subjects(),
            measurements=[MeasurementData(quantity, value) for quantity, value in figures.items() if value],
            links=self._links(),
        )

    def _subjects(self) -> list[SubjectData]:
        return [
            *(SubjectData(SubjectType.OVERDRIVE, each.value, weight=_OWN_CATEGORY) for each in self.subjects),
            *(SubjectData(SubjectType.BISAC, each.code, each.description, _OWN_CATEGORY) for each in self.bisac_codes),
            *(SubjectData(SubjectType.GRADE_LEVEL, each.value) for each in self.grade_levels),
            *(SubjectData(SubjectType.KEYWORD, each.value) for each in self.keywords),
        ]

    def _links(self) -> list[LinkData]:
        texts = {Rel.DESCRIPTION: self.full_description, Rel.SHORT_DESCRIPTION: self.short_description}
        pictures = {Rel.IMAGE: self.images.get("cover"), Rel.THUMBNAIL: self.images.get("cover300Wide")}
        return [LinkData(rel=rel, content=text) for rel, text in texts.items() if text] + [
            # Their URLs hold braces, which reading apps take for templates.
            LinkData(rel=rel, href=link.href.replace("{", "%7B").replace("}", "%7D"), media_type=link.type)
            for rel, link in pictures.items()
            if link
        ]
