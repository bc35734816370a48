from typing import Any

from core.discovery.feeds import model
from core.discovery.feeds.atom import BOOKS_TYPE
from core.discovery.feeds.opds2 import FEED_TYPE
from core.discovery.view import View

_BASIC = "http://opds-spec.org/auth/basic"
_TOKEN = "http://thepalaceproject.org/authtype/basic-token"
_PIN_RESET = "http://librarysimplified.org/terms/rel/patron-password-reset"


def authentication_document(view: View, *, opds2: bool) -> dict[str, Any]:
    """Describe how to sign in. Each app takes the first flow that it knows; only Palace knows the token."""
    route, options = view.urls.route, view.catalog.options
    form = {
        "labels": {"login": options.login_label, "password": options.pin_label},
        "inputs": {"login": {"keyboard": "Default"}, "password": {"keyboard": options.pin_keyboard}},
    }
    token = [{"rel": "authenticate", "href": route("patrons/me/token/")}]
    feed_type = FEED_TYPE if opds2 else BOOKS_TYPE
    links = (
        ("start", route("groups/"), feed_type),
        (model.SHELF, route("loans/"), feed_type),
        (model.PROFILE, route("patrons/me/"), model.PROFILE_TYPE),
        (_PIN_RESET, f"{view.urls.library}/patrons/pin", "text/html"),
        ("logo", logo_url(view), "image/png"),
        ("help", options.help_email and f"mailto:{options.help_email}", None),
        ("alternate", options.website, "text/html"),
        ("privacy-policy", options.privacy_policy, "text/html"),
        ("terms-of-service", options.terms_of_service, "text/html"),
    )
    described = dict.fromkeys(("description", "service_description"), options.description)
    return {
        "id": route("authentication_document"),
        "title": view.catalog.library.name,
        **(described if options.description else {}),
        "features": {"enabled": ["https://librarysimplified.org/rel/policy/reservations"], "disabled": []},
        "authentication": [
            {"type": _TOKEN, "description": "Library card", **form, "links": token},
            {"type": _BASIC, "description": "Library card", **form},
        ],
        "links": [{"rel": rel, "href": href} | ({"type": kind} if kind else {}) for rel, href, kind in links if href],
    }


def logo_url(view: View) -> str | None:
    digest = view.catalog.library.logo_digest
    return digest and f"{view.urls.library}/catalog/logo.png?v={digest}"
