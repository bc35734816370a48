"""The ways in which a library offers a work, and what its entry says of the reader's own loans and holds."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from core.bibliographic.terms import MediaType
from core.circulation.loan_or_hold import LoanOrHold, State
from core.discovery.feeds.model import (
    ACQUISITION,
    BORROW,
    OPEN_ACCESS,
    RENEW,
    RESUME,
    REVOKE,
    SUSPEND,
    Acquisition,
    Entry,
    Leads,
    Link,
)
from core.discovery.feeds.urls import Urls
from core.search.summary import Format, Offer, WorkSummary


def offers_in(work: WorkSummary, collections: Container[int], media: Container[str] | None = None) -> list[Offer]:
    return [o for o in work.offers if o.collection_id in collections and (media is None or o.medium in media)]


def entry_for(work: WorkSummary, offers: list[Offer], urls: Urls, loans_and_holds: Sequence[LoanOrHold] = ()) -> Entry:
    """Make a work's entry from the library's offers (at least one) and the reader's loans and holds."""
    borrowing: list[Acquisition] = []
    downloads: list[Acquisition] = []
    mine = _own_links(work, offers, urls, loans_and_holds) if loans_and_holds else None
    by_medium: dict[str, list[Offer]] = {}
    added, shown = offers[0].added, offers[0]
    for offer in offers:
        added = min(added, offer.added)
        if offer.pool_id:
            shown = shown if by_medium else offer
            by_medium.setdefault(offer.medium, []).append(offer)
    for medium, pools in by_medium.items():
        if mine and medium in mine.media:
            continue
        if free := _downloads(pools, urls):
            downloads += free
        else:
            borrowing.append(_borrow(pools, urls))
    # Apps go by the last link: a download outranks an offer to lend, and what the reader has outranks both.
    digital = borrowing + downloads + (mine.acquisitions if mine else [])
    in_print = next((each for each in loans_and_holds if not each.digital), None) if loans_and_holds else None
    acquisitions = [_in_print(work, offers, urls, in_print), *digital] if in_print or not digital else digital
    if mine and mine.media:
        return Entry(work, mine.media[-1], shown.source, added, acquisitions, mine.links)
    return Entry(work, shown.medium, shown.source, added, acquisitions)


def chain(each: Format) -> tuple[str, ...]:
    return (each.drm_scheme, each.content_type) if each.drm_scheme else (each.content_type,)


def _in_print(work: WorkSummary, offers: list[Offer], urls: Urls, loan_or_hold: LoanOrHold | None) -> Acquisition:
    """Link a print book to its web page. The link is never `available`, so that no app tries to download it."""
    link = Acquisition(BORROW, urls.web_page(work), MediaType.HTML, State.UNAVAILABLE)
    collections = {offer.collection_id for offer in offers}
    if shelves := [shelf for shelf in work.shelves if shelf.collection_id in collections]:
        link.copies = sum(shelf.copies for shelf in shelves), sum(shelf.available for shelf in shelves)
    if loan_or_hold:
        link.state = State.UNAVAILABLE if loan_or_hold.is_loan else State.RESERVED
        link.since, link.until, link.position = loan_or_hold.since, loan_or_hold.until, loan_or_hold.position
        link.holds = loan_or_hold.position
    return link


def _downloads(pools: list[Offer], urls: Urls) -> list[Acquisition]:
    """Link to the best open-access copy in each format."""
    best: dict[str, Acquisition] = {}
    for pool in pools:
        for each in pool.formats:
            if each.open_rights and pool.pool_id and each.content_type not in best:
                href = each.open_url or urls.fulfil(pool.pool_id, each.mechanism_id, each.content_type)
                found = Acquisition(OPEN_ACCESS, href, each.content_type, State.AVAILABLE, rights=each.open_rights)
                best[each.content_type] = found
    return list(best.values())


def _borrow(pools: list[Offer], urls: Urls) -> Acquisition:
    best = max(pools, key=lambda pool: (not pool.metered, pool.available, pool.owned))
    link = Acquisition(
        BORROW,
        urls.work(best.path) + "/borrow",
        Leads.TO_ENTRY,
        State.AVAILABLE if best.is_available else State.UNAVAILABLE,
        chains=list(dict.fromkeys(chain(each) for each in best.formats)),
    )
    if best.metered:
        _count(link, pools)
    return link


def _count(link: Acquisition, pools: list[Offer]) -> None:
    link.copies = sum(pool.owned for pool in pools), sum(pool.available for pool in pools)
    # The pools share one queue, and each counts every hold that it could fill.
    link.holds = max(pool.waiting for pool in pools)


class _OwnLinks(NamedTuple):
    media: list[str]
    acquisitions: list[Acquisition]
    links: list[Link]


def _own_links(work: WorkSummary, offers: list[Offer], urls: Urls, loans_and_holds: Sequence[LoanOrHold]) -> _OwnLinks:
    """A loan's acquisition links come last, and its other links first: that is where apps look."""
    mine = _OwnLinks([], [], [])
    for each in sorted(loans_and_holds, key=lambda each: (each.is_loan, each.state is State.READY)):
        if not each.digital:
            continue
        pools = [offer for offer in offers if offer.pool_id and offer.medium == each.medium]
        if acquisitions := loan_links(work, each, urls, pools) if each.is_loan else [_on_hold(pools, each, urls)]:
            mine.media.append(each.medium)
            mine.acquisitions.extend(acquisitions)
            mine.links[:0] = _actions(each, pools, urls)
    return mine


def loan_links(work: WorkSummary, loan: LoanOrHold, urls: Urls, pools: list[Offer] | None = None) -> list[Acquisition]:
    """Build a download link for each format of a loan. The copies counted on them are those of `pools`."""
    pool = next((offer for offer in work.offers if offer.pool_id == loan.pool_id), None)
    if pool is None or loan.pool_id is None:
        return []
    links = []
    for each in {each.mechanism_id: each for each in pool.formats}.values():
        if loan.mechanism_id in (None, each.mechanism_id):
            first, *rest = chain(each)
            href = urls.fulfil(loan.pool_id, each.mechanism_id, first)
            link = Acquisition(
                ACQUISITION, href, first, loan.state, [tuple(rest)] if rest else [], loan.since, loan.until
            )
            if pool.metered:
                _count(link, pools or [pool])
            links.append(link)
    return links


def _on_hold(pools: list[Offer], hold: LoanOrHold, urls: Urls) -> Acquisition:
    alone = Acquisition(BORROW, urls.work(hold.path) + "/borrow", Leads.TO_ENTRY, hold.state)
    link = _borrow(pools, urls) if pools else alone
    link.state, link.since, link.until, link.position = hold.state, hold.since, hold.until, hold.position
    link.holds = max(link.holds or 0, hold.position or 1)
    return link


def _actions(loan_or_hold: LoanOrHold, pools: list[Offer], urls: Urls) -> list[Link]:
    if loan_or_hold.is_loan:
        loan = urls.route(f"loans/{loan_or_hold.pool_id}")
        renewal = [Link(RENEW, f"{loan}/renew", Leads.TO_ENTRY)] if loan_or_hold.until else []
        return [Link(REVOKE, f"{loan}/revoke", None), *renewal]
    hold = urls.route(f"loans/holds/{loan_or_hold.id}")
    revoke = urls.route(f"loans/{pools[0].pool_id}/revoke") if pools else f"{hold}/revoke"
    rel, action = (RESUME, "resume") if loan_or_hold.suspended else (SUSPEND, "suspend")
    return [Link(REVOKE, revoke, None), Link(rel, f"{hold}/{action}", Leads.TO_ENTRY)]
