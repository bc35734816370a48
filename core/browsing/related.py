"""Feeds that lead on from a book: its author's works, its series, and books like it."""

from collections.abc import Mapping

from core.browsing.choices import read_choices
from core.browsing.lanes import ROW_LENGTH
from core.browsing.pages import paged_feed
from core.browsing.view import View
from core.errors import InvalidInput
from core.feeds.addresses import segment
from core.feeds.card import Card
from core.feeds.model import Feed, Group
from core.query.fields import CHOICE_FIELDS, BadValue
from core.query.tree import Match, Node, Not, all_of
from core.search.finder import find_rows
from core.search.paging import Order

_ORDERS = {"contributor": Order.TITLE, "series": Order.SERIES}


async def named_feed(view: View, field: str, name: str, narrowed: list[str], parameters: Mapping[str, str]) -> Feed:
    """The works of a contributor or a series. `narrowed` holds the languages and audiences of the address, if any."""
    clauses: list[Node] = [Match(field, (name,), exact=True)]
    try:
        for each, typed in zip(("language", "audience"), narrowed, strict=False):
            clauses.append(Match(each, tuple(map(CHOICE_FIELDS[each], typed.split(",")[:50]))))
    except BadValue as error:
        raise InvalidInput(f"{error}.") from error
    path = "/".join(("works", field, *map(segment, (name, *narrowed))))
    return await paged_feed(view, name, path, all_of(clauses), read_choices(view, parameters, order=_ORDERS[field]))


async def related_books(view: View, card: Card) -> Feed:
    rows: list[tuple[str, str, Node, Order]] = []
    if card.series:
        rows.append(
            (card.series, view.addresses.series(card.series), Match("series", (card.series,), True), Order.SERIES)
        )
    for author in card.authors[:3]:
        by = Match("contributor", (author.name,), True)
        rows.append((author.name, view.addresses.contributor(author.name), by, Order.POPULAR))
    others = Not(Match("id", (card.urn,)))
    queries = [(view.within(node, others), order) for _, _, node, order in rows]
    pages = await find_rows(view.engine, queries, view.scope, size=ROW_LENGTH)
    feed = view.feed(f"Related to {card.title}", view.addresses.work(card.path) + "/related_books")
    feed.groups = [
        Group(title, href, page.total, view.entries(page.cards))
        for (title, href, _, _), page in zip(rows, pages, strict=True)
        if page.cards
    ]
    return feed
