"""All that is known of a work, and why it is presented as it is."""

from datetime import datetime

from core.bibliographic.identifiers import to_urn
from core.bibliographic.terms import Quantity, Rel, SubjectType
from core.catalog.opinions import EDITION_FIELDS, Credit, Opinion, load_opinions
from core.catalog.presentation import by_trust
from core.catalog.tables import STAFF
from core.catalog.works import ballots, classify
from core.editing.bulk import suppressed_among
from core.editing.fields import ADDED_TO, FIELDS, RULINGS, stored_name
from core.editing.finding import FoundWork, get_work, holdings_of
from core.editing.relations import related_works
from core.editing.schemas import FieldValue, MeasurementSummary, SourceRecord, Vote, WorkReport
from core.libraries.staff.actor import Actor, Permission, requires
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.search.relatives import Relatives, load_relatives

BY_VOTE = "vote"

_QUANTITIES = {each.value: each.name.lower().replace("_", " ") for each in Quantity}
_FAILURES = """
    SELECT DISTINCT r.url, p.failure, p.retry_at FROM (
        SELECT edition_id, resource_id FROM hyperlink
        UNION ALL SELECT edition_id, resource_id FROM license_pool_delivery_mechanism
    ) link JOIN resource r ON r.id = link.resource_id JOIN representation own ON own.resource_id = r.id
    JOIN representation p ON own.id IN (p.id, p.thumbnail_of_id)
    WHERE link.edition_id = ANY(%s::bigint[]) AND p.failure IS NOT NULL ORDER BY 1
"""
_MEASUREMENTS = """
    SELECT s.name, m.quantity, m.value, m.taken_at FROM measurement m JOIN edition e ON e.id = m.edition_id
    JOIN data_source s ON s.id = e.data_source_id WHERE e.id = ANY(%s::bigint[]) ORDER BY 1, 2, e.id
"""


@requires(Permission.LIBRARIAN)
async def report_on(db: Session, by: Actor, name: str | int) -> WorkReport:
    """Describe a work: each field with its source, each source's record, the votes and the relations."""
    work = await get_work(db, name)
    ranked = by_trust(opinion for said in (await load_opinions(db, work.members)).values() for opinion in said)
    relatives = (await load_relatives(db, [work.id])).get(work.id, Relatives())
    editions = [sql.ids(opinion.edition_id for opinion in ranked)]
    failures = await sql.fetch_all(db, tuple[str | None, str, datetime | None], _FAILURES, editions)
    measured = await sql.fetch_all(db, tuple[str, str, float, datetime], _MEASUREMENTS, editions)
    return WorkReport(
        work.id,
        work.urn,
        _fields(work, ranked),
        [_record(opinion) for opinion in ranked],
        [
            Vote(*subject, weight, staff, meaning.genre, meaning.fiction, meaning.audience, meaning.target_age)
            for subject, (meaning, weight, staff) in ballots(ranked).items()
        ],
        work.shares,
        [MeasurementSummary(source, _QUANTITIES.get(what) or what, value, at) for source, what, value, at in measured],
        await related_works(db, work),
        [{"tie": tie, "title": title} for tie, title in relatives.series],
        [{"url": url, "failure": failure, "retry_at": retry_at} for url, failure, retry_at in failures],
        work.edition.identifiers,
        await holdings_of(db, work.id, by.library.id),
        bool(await suppressed_among(db, by.library.id, [work.id])),
    )


def _fields(work: FoundWork, ranked: list[Opinion]) -> dict[str, FieldValue]:
    edition, verdict = work.edition, classify(ranked, work.edition)
    derived = {
        "contributors": _names(edition.credits),
        "cover": edition.cover and (edition.cover.url or f"/covers/{edition.cover.digest}/large.jpg"),
        "genres": [name for name, _ in verdict.genres],
        "fiction": verdict.fiction,
        "audience": verdict.audience,
        "age": verdict.target_age and "{}-{}".format(*verdict.target_age),
    }
    cleared = {name for opinion in ranked for name in opinion.cleared}
    shown = {}
    for field in FIELDS:
        value = derived[field] if field in derived else getattr(edition, field)
        if stored_name(field) in cleared:
            shown[field] = FieldValue(None if value == [] else value, STAFF)
        elif value not in (None, []):
            shown[field] = FieldValue(value, _source(field, work, ranked))
    return shown | {"uniform_title": FieldValue(edition.uniform_title, edition.origin("title"))}


def _source(field: str, work: FoundWork, ranked: list[Opinion]) -> str:
    if field in RULINGS:
        return STAFF if any(s.type == RULINGS[field] for o in ranked if o.by_staff for s in o.subjects) else BY_VOTE
    if field in ADDED_TO:
        giving = [o for o in ranked if field in _headings(o)]
    elif field in ("variant_titles", "features"):
        giving = [o for o in ranked if getattr(o, field)] or [o for o in ranked if o.title != work.title]
    else:
        return work.edition.origin(stored_name(field))
    return ", ".join(dict.fromkeys(opinion.source for opinion in giving))


def _headings(opinion: Opinion) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    ruled = {scheme: field for field, scheme in RULINGS.items()}
    fields = ruled | {SubjectType.TAG: "tags", SubjectType.KEYWORD: "keywords"}
    for subject in opinion.subjects:
        found.setdefault(fields.get(subject.type, "subjects"), []).append(subject.name or subject.identifier)
    return found


def _record(opinion: Opinion) -> SourceRecord:
    says = {name: getattr(opinion, name) for name in EDITION_FIELDS} | {
        "contributors": _names(opinion.credits),
        "summary": next((link.content for link in opinion.links if link.rel == Rel.DESCRIPTION), None),
        "sample": next((link.url for link in opinion.links if link.rel == Rel.SAMPLE), None),
        "reviews": [link.content or link.url for link in opinion.links if link.rel == Rel.REVIEW],
        **_headings(opinion),
        "same_as": [to_urn(n.type, n.value) for n in opinion.identifiers if n.strength > 0],
        "different_from": [to_urn(n.type, n.value) for n in opinion.identifiers if n.strength < 0],
        "cleared": opinion.cleared,
    }
    urn = to_urn(opinion.identifier_type, opinion.identifier_value)
    return SourceRecord(urn, opinion.source, opinion.trust, {k: v for k, v in says.items() if v not in (None, [])})


def _names(people: list[Credit]) -> list[str]:
    return [f"{each.role}: {each.name}" for each in people]
