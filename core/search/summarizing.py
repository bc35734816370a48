"""Making a work's summary from its rows. No I/O."""

from collections.abc import Iterable
from datetime import UTC, datetime
from functools import lru_cache

from core.bibliographic.identifiers import IdentifierType, to_urn
from core.bibliographic.terms import MediaType, Medium
from core.bibliographic.urls import identifier_path
from core.catalog import presentation
from core.catalog.presentation import PresentationEdition, read_presentation
from core.holdings.licensing.tables import Access
from core.platform.storage.database import Session
from core.search.summary import Format, Offer, Person, Picture, Shelf, WorkSummary
from core.search.works import HoldingRow, WorkRow, load_works

_MOST_LISTED = 20
_MOST_SUBJECTS = 8
_MOST_VARIANT_TITLES = 4
_CONTENT_ORDER: dict[str, int] = {MediaType.EPUB: 0, MediaType.PDF: 1}


@lru_cache(maxsize=1024)
def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def summarize(work: WorkRow, edition: PresentationEdition) -> WorkSummary:
    authors = edition.authors
    named = [pair for pair in edition.identifiers if pair[0] != IdentifierType.FINGERPRINT]
    ages = None if work.youngest_age is None or work.oldest_age is None else (work.youngest_age, work.oldest_age)
    return WorkSummary(
        id=work.id,
        urn=to_urn(work.identifier_type, work.identifier_value),
        path=identifier_path(work.identifier_type, work.identifier_value),
        updated=timestamp(work.updated_at),
        title=edition.title,
        sort_title=edition.sort_title,
        subtitle=edition.subtitle,
        authors=[Person(c.name, c.sort_name, c.role) for c in authors[:_MOST_LISTED]],
        contributors=[Person(c.name, c.sort_name, c.role) for c in edition.credits if c not in authors][:_MOST_LISTED],
        series=edition.series,
        series_position=edition.series_position,
        language=edition.language,
        publisher=edition.publisher,
        imprint=edition.imprint,
        published=edition.published,
        pages=edition.pages,
        duration=edition.duration,
        summary=edition.summary,
        fiction=work.fiction,
        audience=work.audience,
        ages=ages,
        genres=work.genres,
        subjects=(edition.subjects + edition.tags)[:_MOST_SUBJECTS],
        identifiers=named[: 5 * _MOST_LISTED],
        cover=_picture(edition.cover),
        thumbnail=_picture(edition.thumbnail),
        page=edition.page,
        sample=edition.sample,
        offers=_offers(work.holdings, edition),
        list_notes={each.list_id: each.note for each in work.listings if each.note},
        recommendations=[to_urn(*pair) for pair in edition.recommendations[:_MOST_LISTED]],
        other_series=work.relatives.series[:_MOST_LISTED],
        siblings=[(kind, to_urn(*name)) for kind, *name in work.relatives.siblings[: 5 * _MOST_LISTED]],
        former_paths=[identifier_path(*name) for name in work.relatives.merged],
        former_names=[("contributor", name, c.name) for c in edition.credits for name in c.former_names]
        + [("series", *titles) for titles in work.relatives.former_series],
        variant_titles=edition.variant_titles[:_MOST_VARIANT_TITLES],
        shelves=[
            Shelf(
                s.collection_id,
                s.location_id,
                s.format,
                s.copies,
                s.available,
                s.shelf_mark,
                s.reference,
                s.unavailable,
            )
            for s in work.shelves
        ],
    )


def medium_of(holding: HoldingRow) -> str:
    if holding.medium:
        return holding.medium
    return Medium.AUDIO if "audio" in (holding.content_type or holding.format or "") else Medium.BOOK


def _picture(picture: presentation.Picture | None) -> Picture | None:
    return Picture(picture.url, picture.digest, picture.media_type) if picture else None


def _offers(holdings: list[HoldingRow], edition: PresentationEdition) -> list[Offer]:
    """Make an offer for each pool, and one for each collection and medium that has only the record."""
    if len(holdings) > 1:
        rank = {identifier: place for place, identifier in enumerate(edition.identifiers)}

        def worth(h: HoldingRow) -> tuple[int, bool, int]:
            # Among equally trusted sources, a copy that we hold comes before one on another's server.
            return -h.trust, h.open_url is not None, rank.get((h.identifier_type, h.identifier_value), len(rank))

        holdings = sorted(holdings, key=worth)
    offers: dict[object, Offer] = {}
    for holding in holdings:
        medium, added = medium_of(holding), timestamp(holding.added_at)
        offer = offers.get(key := holding.pool_id or (holding.collection_id, medium))
        if offer is None:
            offer = offers[key] = Offer(
                holding.collection_id,
                identifier_path(holding.identifier_type, holding.identifier_value),
                medium,
                holding.source,
                added,
                holding.pool_id,
                holding.access == Access.METERED,
                holding.owned or 0,
                holding.available or 0,
                holding.waiting or 0,
                [],
            )
        offer.added = min(offer.added, added)
        if holding.mechanism_id and holding.content_type:
            offer.formats.append(
                Format(
                    holding.mechanism_id,
                    holding.content_type,
                    holding.drm_scheme,
                    holding.open_rights,
                    holding.open_url,
                )
            )
            offer.formats.sort(key=lambda f: (f.drm_scheme is not None, _CONTENT_ORDER.get(f.content_type, 2)))
    return list(offers.values())


async def load_summaries(db: Session, work_ids: Iterable[int]) -> dict[int, WorkSummary]:
    works = await load_works(db, work_ids)
    return {work.id: summarize(work, read_presentation(work.presentation)) for work in works if work.presentation}
