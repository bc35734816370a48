from typing import Any

from core.browsing.view import View
from core.feeds.atom import BOOKS_TYPE
from core.feeds.opds2 import FEED_TYPE


def authentication_document(view: View, *, opds2: bool) -> dict[str, Any]:
    """An empty list of flows tells apps that the library asks for no sign-in."""
    route = view.addresses.route
    return {
        "id": route("authentication_document"),
        "title": view.catalog.library.name,
        "authentication": [],
        "links": [{"rel": "start", "href": route("groups/"), "type": FEED_TYPE if opds2 else BOOKS_TYPE}],
    }
