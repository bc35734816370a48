"""The ways in which a library offers a work to someone who has not borrowed it."""

from collections.abc import Container

from core.cataloguing.terms import MediaType
from core.feeds.addresses import Addresses
from core.feeds.card import Card, Format, Offer
from core.feeds.model import BORROW, OPEN_ACCESS, Acquisition, Entry, Leads, State


def offers_in(card: Card, collections: Container[int], media: Container[str] | None = None) -> list[Offer]:
    return [o for o in card.offers if o.collection_id in collections and (media is None or o.medium in media)]


def entry_for(card: Card, offers: list[Offer], addresses: Addresses) -> Entry:
    """`offers` are those that the library may show, and there is at least one."""
    borrowing: list[Acquisition] = []
    downloads: list[Acquisition] = []
    for medium in dict.fromkeys(offer.medium for offer in offers if offer.pool_id):
        pools = [offer for offer in offers if offer.pool_id and offer.medium == medium]
        if free := _downloads(pools, addresses):
            downloads += free
        else:
            borrowing.append(_borrow(pools, addresses))
    # Apps go by the last link, and a download outranks a loan.
    acquisitions = borrowing + downloads or [
        Acquisition(BORROW, addresses.web_page(card), MediaType.HTML, State.UNAVAILABLE)
    ]
    shown = next((offer for offer in offers if offer.pool_id), offers[0])
    return Entry(card, shown.medium, shown.source, min(offer.added for offer in offers), acquisitions)


def chain(each: Format) -> tuple[str, ...]:
    return (each.drm_scheme, each.content_type) if each.drm_scheme else (each.content_type,)


def _downloads(pools: list[Offer], addresses: Addresses) -> list[Acquisition]:
    """The best open-access copy in each format."""
    best: dict[str, Acquisition] = {}
    for pool in pools:
        for each in pool.formats:
            if each.open_rights and pool.pool_id and each.content_type not in best:
                href = each.open_url or addresses.fulfil(pool.pool_id, each.mechanism_id, each.content_type)
                found = Acquisition(OPEN_ACCESS, href, each.content_type, State.AVAILABLE, rights=each.open_rights)
                best[each.content_type] = found
    return list(best.values())


def _borrow(pools: list[Offer], addresses: Addresses) -> Acquisition:
    best = max(pools, key=lambda pool: (not pool.metered, pool.available, pool.owned))
    link = Acquisition(
        BORROW,
        addresses.work(best.path) + "/borrow",
        Leads.TO_ENTRY,
        State.AVAILABLE if best.is_available else State.UNAVAILABLE,
        chains=list(dict.fromkeys(chain(each) for each in best.formats)),
    )
    if best.metered:
        link.copies = sum(pool.owned for pool in pools), sum(pool.available for pool in pools)
        link.holds = sum(pool.waiting for pool in pools)
    return link
