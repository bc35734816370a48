"""Drawing a page for a person, with the headers that every such page carries."""

import gettext
from functools import partial
from pathlib import Path
from secrets import token_urlsafe

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from isal import igzip
from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from api.http.repeats import ONCE_FIELD
from api.http.replies import preferences
from api.pages.assets import asset_url
from api.pages.sessions import CSRF_FIELD, csrf_token, keep_csrf_token
from core.bibliographic.dates import write_date, write_lifespan
from core.platform.text import storable

TRANSLATIONS = gettext.translation("pages", Path(__file__).parent / "locale", fallback=True)
"""In the language that the process's `LANGUAGE` names, if there is a catalogue for it."""

# Covers come from wherever a record says. No `form-action`: a download redirects to its distributor.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; connect-src 'self'; "
    "img-src 'self' https: http:; base-uri 'none'; frame-ancestors 'none'"
)
_HIDDEN = Markup('<input type="hidden" name="{}" value="{}">')
HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Pages:
    """The templates in `package`'s folder `templates`, and then the shared ones.

    Each can use `request`, `csrf_input()` inside a form that posts, `asset("pages/base.css")`, `_` and `ngettext`.
    The filters `date` and `year` write a book's date, and `lifespan` a person's years.
    `csrf_input()` also marks the form, so that sending it twice with the same values does it once.
    """

    def __init__(self, package: str) -> None:
        self.environment = Environment(
            loader=ChoiceLoader([PackageLoader(package), PackageLoader("api.pages")]),
            autoescape=True,
            undefined=StrictUndefined,
            extensions=["jinja2.ext.i18n"],
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self.environment.install_gettext_translations(TRANSLATIONS, newstyle=True)  # type: ignore[attr-defined]
        language = TRANSLATIONS.info().get("language", "en").replace("_", "-")
        self.environment.globals.update(asset=asset_url, page_language=language)
        self.environment.filters.update(
            date=write_date, year=partial(write_date, year_only=True), lifespan=write_lifespan
        )

    def render(self, request: Request, template: str, /, status: int = 200, **context: object) -> Response:
        has_form = False

        def csrf_input() -> Markup:
            nonlocal has_form
            has_form = True
            return _HIDDEN.format(CSRF_FIELD, csrf_token(request)) + _HIDDEN.format(ONCE_FIELD, token_urlsafe(16))

        page = self.environment.get_template(template).render(context, request=request, csrf_input=csrf_input)
        body, headers = storable(page).encode(), HEADERS
        # The compressed length of a page that has both a token and an outsider's words gives the token away (BREACH).
        if not has_form and preferences(request.headers.get("accept-encoding", "")).get("gzip"):
            body, headers = igzip.compress(body, 1, mtime=0), HEADERS | {"Content-Encoding": "gzip"}
        response = HTMLResponse(body, status, headers)
        keep_csrf_token(request, response)
        return response
