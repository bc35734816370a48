"""One OPDS 2 publication. Nearly any field may be a string, an object or a list, or simply wrong."""

from collections.abc import Iterator
from dataclasses import replace

from core.bibliographic.formats.markup import number_in
from core.bibliographic.formats.opds import terms
from core.bibliographic.formats.opds.links import Link, resolve, stored_links
from core.bibliographic.formats.records import Failed, Record
from core.bibliographic.roles import Role, role_for
from core.bibliographic.terms import Rel
from core.bibliographic.titles import in_reading_order
from core.bibliographic.values import ContributorData, LinkData, Metadata, SubjectData

_ROLES = (
    *("author", "editor", "translator", "narrator", "illustrator", "artist", "colorist"),
    *("letterer", "penciler", "inker", "introduction", "contributor"),
)
_DEEPEST_CHAIN = 5


def fields_of(value: object) -> dict[str, object]:
    return value if isinstance(value, dict) else {}


def listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [] if value is None else [value]


def text(value: object, language: str = "") -> str:
    """Return the text of a string, a number, the first of a list, or the fitting one of a map of languages."""
    value = next(iter(listed(value)), None)
    if isinstance(value, dict):
        tags = sorted(value, key=lambda tag: (tag[:2].lower() != language[:2].lower(), tag[:2] != "en"))
        value = next((value[tag] for tag in tags if isinstance(value[tag], str)), None)
    return str(value).strip() if isinstance(value, str | int | float) and not isinstance(value, bool) else ""


def _name(value: object, language: str) -> str:
    value = next(iter(listed(value)), None)
    return value.strip() if isinstance(value, str) else text(fields_of(value).get("name"), language)


def _number(value: object) -> float | None:
    return None if text(value).startswith("-") else number_in(f"{value:.4f}" if type(value) is float else text(value))


def links_in(value: object, base: str) -> list[Link]:
    found = []
    for link in map(fields_of, listed(value)):
        properties = fields_of(link.get("properties"))
        price = _number(fields_of(properties.get("price")).get("value"))
        guarded = bool(price or properties.get("indirectAcquisition") or properties.get("encrypted"))
        href, kind = resolve(base, text(link.get("href"))), text(link.get("type"))
        found += [Link(rel=text(rel), href=href, type=kind, guarded=guarded) for rel in listed(link.get("rel")) or [""]]
    return found


def read_publication(position: int, value: object, source: str, base: str) -> Record | Failed:
    publication = fields_of(value)
    fields = fields_of(publication.get("metadata"))
    book = _describe(fields, source)
    if not book.title:
        return Failed(position, "The publication has no title.")
    record = Record(position, book)
    links = links_in(publication.get("links"), base)
    statements = [text(fields.get(name)) for name in ("rights", "license", "dcterms:rights", "schema:license")]
    book.links += stored_links([*_pictures(publication.get("images"), base), *links], statements, record.warnings)
    related = (link.href for link in links if link.rel in ("related", "recommendations"))
    book.recommendations = [terms.identifier(href, source) for href in related if href.lower().startswith("urn:")]
    delivered = [link.type for link in links if link.acquires and link.rel not in (Rel.SAMPLE, "preview")]
    terms.set_medium(book, text(fields.get("@type")), [*delivered, *_types_behind(publication)])
    return record


def _describe(fields: dict[str, object], source: str) -> Metadata:
    language, own_id = text(fields.get("language")), text(fields.get("identifier"))
    others = (text(fields_of(each).get("value") or each) for each in listed(fields.get("altIdentifier")))
    rating = fields_of(fields.get("aggregateRating") or fields.get("schema:aggregateRating"))
    published = text(fields.get("published"))
    description = text(fields.get("description"), language)
    book = Metadata(
        data_source=source,
        primary_identifier=terms.identifier(own_id, source) if own_id else None,
        identifiers=[terms.other_identifier(other, source) for other in others if other],
        title=in_reading_order(text(fields.get("title"), language)) or None,
        subtitle=text(fields.get("subtitle"), language) or None,
        variant_titles=[text(title) for title in fields_of(fields.get("title")).values()],
        language=language or None,
        publisher=_name(fields.get("publisher"), language) or None,
        imprint=_name(fields.get("imprint"), language) or None,
        issued=None if published.startswith("0001-01-01") else published or None,
        pages=int(_number(fields.get("numberOfPages")) or 0) or None,
        duration=terms.seconds(text(fields.get("duration"))),
        contributors=[
            person for key in _ROLES for each in listed(fields.get(key)) for person in _people(each, key, language)
        ],
        subjects=[subject for each in listed(fields.get("subject")) for subject in _subjects(each, language)],
        measurements=terms.rating(
            *(_number(rating.get(name)) for name in ("ratingValue", "bestRating", "ratingCount"))
        ),
        links=[LinkData(rel=Rel.DESCRIPTION, content=description)] if description else [],
    )
    # A sort title that merely repeats the title would file "The Hobbit" under T.
    if (sort_title := _sort_as(fields, language)) != book.title:
        book.sort_title = sort_title or None
    for series in listed(fields_of(fields.get("belongsTo") or fields.get("belongs_to")).get("series"))[:1]:
        book.series, book.series_position = _name(series, language) or None, _number(fields_of(series).get("position"))
    return book


def _sort_as(fields: dict[str, object], language: str) -> str:
    return text(fields.get("sortAs") or fields.get("sort_as"), language)


def _people(value: object, key: str, language: str) -> list[ContributorData]:
    name, sort_name = _name(value, language), _sort_as(fields_of(value), language)
    stated = [role for label in listed(fields_of(value).get("role")) if (role := role_for(text(label)))]
    roles = stated or [role_for(key) or Role.CONTRIBUTOR]
    if terms.is_named(name) and sort_name not in ("", name):
        return [ContributorData(display_name=name, sort_name=sort_name, roles=roles)]
    return [ContributorData(display_name=each, roles=roles) for each in terms.names_in(name)]


def _subjects(value: object, language: str) -> list[SubjectData]:
    fields = fields_of(value)
    return terms.subjects(text(fields.get("scheme")), text(fields.get("code")), _name(value, language))


def _pictures(value: object, base: str) -> list[Link]:
    """Choose the cover (marked so, else the largest image) and the thumbnail (marked so, else the smallest)."""
    images = sorted(map(fields_of, listed(value)), key=lambda image: -(_number(image.get("height")) or 0))
    links = links_in(images, base)
    covers = [link for link in links if link.rel != Rel.THUMBNAIL]
    covers.sort(key=lambda link: (link.rel not in (Rel.IMAGE, "cover"), "svg" in link.type))
    sized = links_in([image for image in images if image.get("height")], base)
    small = [link for link in links if link.rel == Rel.THUMBNAIL] or sized[1:][-1:]
    return [
        replace(link, rel=rel) for rel, found in ((Rel.IMAGE, covers), (Rel.THUMBNAIL, small)) for link in found[:1]
    ]


def _types_behind(publication: dict[str, object]) -> Iterator[str]:
    """Yield the media types that borrowing gives, and those that ODL licenses are for."""
    for license_ in map(fields_of, listed(publication.get("licenses"))):
        yield from map(text, listed(fields_of(license_.get("metadata")).get("format")))
    properties = (fields_of(fields_of(link).get("properties")) for link in listed(publication.get("links")))
    steps = [fields_of(step) for each in properties for step in listed(each.get("indirectAcquisition"))]
    for _ in range(_DEEPEST_CHAIN):
        yield from (text(step.get("type")) for step in steps)
        steps = [fields_of(child) for step in steps for child in listed(step.get("child"))]
