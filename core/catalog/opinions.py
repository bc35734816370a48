"""Reading back all that each source has said about some identifiers."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from core.catalog.tables import STAFF
from core.platform.storage import sql
from core.platform.storage.database import Session

EDITION_FIELDS = (
    *("title", "subtitle", "sort_title", "variant_titles", "series", "series_position", "language", "publisher"),
    *("imprint", "medium", "format", "features", "issued", "published", "pages", "duration"),
)


class Credit(msgspec.Struct, frozen=True, omit_defaults=True):
    contributor_id: int
    role: str
    name: str
    sort_name: str
    dates: str | None = None
    aliases: list[str] = []
    former_names: list[str] = []
    """The names and sort names that a rename or a merge took off the book. Queries with them still find it."""


class SubjectVote(NamedTuple):
    type: str
    identifier: str
    name: str | None
    weight: int


class Link(NamedTuple):
    rel: str
    url: str | None
    media_type: str | None
    content: str | None
    rights_uri: str | None
    digest: str | None
    """The key of our own copy, if we have one."""


class RelatedIdentifier(NamedTuple):
    """An identifier that an edition mentions."""

    type: str
    value: str
    strength: float


class Opinion(msgspec.Struct):
    """An Edition with its credits, subjects, links, measurements and identifiers.

    An import stores those that it replaces as JSON, so the names here are a storage format.
    """

    edition_id: int
    identifier_id: int
    identifier_type: str
    identifier_value: str
    source: str
    trust: int
    popularity_ceiling: float
    held: bool
    """The source also put the book in a collection."""
    cleared: list[str]
    title: str | None
    subtitle: str | None
    sort_title: str | None
    variant_titles: list[str]
    series: str | None
    series_position: float | None
    language: str | None
    publisher: str | None
    imprint: str | None
    medium: str | None
    format: str | None
    features: list[str]
    issued: str | None
    published: str | None
    pages: int | None
    duration: float | None
    credits: list[Credit] = []
    subjects: list[SubjectVote] = []
    links: list[Link] = []
    measurements: dict[str, float] = {}
    identifiers: list[RelatedIdentifier] = []
    recommendations: list[RelatedIdentifier] = []

    @property
    def by_staff(self) -> bool:
        return self.source == STAFF


_Text = str | None
_EDITIONS = f"""
    SELECT e.id, e.identifier_id, i.type, i.value, s.name, s.trust, s.popularity_ceiling,
        (SELECT count(*) > 0 FROM holding h WHERE h.edition_id = e.id), e.cleared,
        {", ".join(f"e.{name}" for name in EDITION_FIELDS)}
    FROM edition e JOIN identifier i ON i.id = e.identifier_id JOIN data_source s ON s.id = e.data_source_id
    WHERE e.identifier_id = ANY(%s::bigint[])
"""
_CREDITS = """
    SELECT c.edition_id, p.id, c.role,
        CASE WHEN p.established THEN p.display_name ELSE c.display_name END,
        CASE WHEN p.established THEN p.sort_name ELSE c.sort_name END,
        c.dates, ARRAY(SELECT DISTINCT a.name FROM contributor_alias a WHERE a.contributor_id = p.id ORDER BY 1),
        ARRAY(
            SELECT name FROM former_name WHERE kind = 'contributor' AND named_id = p.id
            UNION SELECT unnest(ARRAY[c.display_name, c.sort_name]) WHERE p.established
            UNION SELECT unnest(ARRAY[o.display_name, o.sort_name] || ARRAY(
                SELECT name FROM former_name WHERE kind = 'contributor' AND named_id = o.id))
            FROM contributor o WHERE p.established AND o.merged_into_id = p.id ORDER BY 1)
    FROM contribution c JOIN contributor p ON p.id = c.contributor_id
    WHERE c.edition_id = ANY(%s::bigint[]) ORDER BY c.edition_id, c.position
"""
_SUBJECTS = """
    SELECT c.edition_id, s.type, s.identifier, c.name, c.weight
    FROM classification c JOIN subject s ON s.id = c.subject_id
    WHERE c.edition_id = ANY(%s::bigint[]) ORDER BY c.edition_id, c.position
"""
_LINKS = """
    SELECT h.edition_id, h.rel, r.url, h.media_type, r.content, h.rights_uri, p.digest
    FROM hyperlink h JOIN resource r ON r.id = h.resource_id LEFT JOIN representation p ON p.resource_id = r.id
    WHERE h.edition_id = ANY(%s::bigint[]) ORDER BY h.edition_id, h.position
"""
_MEASUREMENTS = "SELECT edition_id, quantity, value FROM measurement WHERE edition_id = ANY(%s::bigint[])"
_EQUIVALENCIES = """
    SELECT q.edition_id, i.type, i.value, q.strength FROM equivalency q JOIN identifier i ON i.id = q.identifier_id
    WHERE q.edition_id = ANY(%s::bigint[]) ORDER BY i.type, i.value
"""
_RECOMMENDATIONS = """
    SELECT r.edition_id, i.type, i.value, 1.0::float FROM recommendation r JOIN identifier i ON i.id = r.identifier_id
    WHERE r.edition_id = ANY(%s::bigint[]) ORDER BY r.position
"""


async def load_opinions(db: Session, identifier_ids: Iterable[int]) -> dict[int, list[Opinion]]:
    """Load every source's opinion of each identifier."""
    editions = {
        each.edition_id: each for each in await sql.fetch_all(db, Opinion, _EDITIONS, [sql.ids(identifier_ids)])
    }
    ids = [sql.ids(editions)]
    for row in await sql.fetch_all(db, tuple[int, int, str, str, str, _Text, list[str], list[str]], _CREDITS, ids):
        former = [name for name in row[7] if name not in row[3:5]]
        editions[row[0]].credits.append(Credit(*row[1:7], former))
    for vote in await sql.fetch_all(db, tuple[int, str, str, str | None, int], _SUBJECTS, ids):
        editions[vote[0]].subjects.append(SubjectVote._make(vote[1:]))
    for link in await sql.fetch_all(db, tuple[int, str, _Text, _Text, _Text, _Text, _Text], _LINKS, ids):
        editions[link[0]].links.append(Link._make(link[1:]))
    for edition_id, quantity, value in await sql.fetch_all(db, tuple[int, str, float], _MEASUREMENTS, ids):
        editions[edition_id].measurements[quantity] = value
    for named in await sql.fetch_all(db, tuple[int, str, str, float], _EQUIVALENCIES, ids):
        editions[named[0]].identifiers.append(RelatedIdentifier._make(named[1:]))
    for named in await sql.fetch_all(db, tuple[int, str, str, float], _RECOMMENDATIONS, ids):
        editions[named[0]].recommendations.append(RelatedIdentifier._make(named[1:]))

    by_identifier: defaultdict[int, list[Opinion]] = defaultdict(list)
    for opinion in editions.values():
        by_identifier[opinion.identifier_id].append(opinion)
    return by_identifier
