from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from api.pages.rendering import Pages
from api.reference.operations import subjects_of
from api.reference.shapes import fields_of, kind_of
from core.platform.errors import NotFound

router = APIRouter(prefix="/api/v1/docs", include_in_schema=False)


def _prose(text: str) -> Markup:
    """Mark up what stands between backticks as code."""
    parts = enumerate(text.split("`"))
    return Markup().join(Markup("<code>{}</code>").format(part) if n % 2 else part for n, part in parts)


_pages = Pages("api.reference")
_pages.environment.filters.update(prose=_prose, fields=fields_of, kind=kind_of)


@router.get("")
def contents(request: Request) -> Response:
    """List the subjects. Neither route is `async`, since building the document would hold up other requests."""
    return _pages.render(request, "contents.html", subjects=subjects_of(request.app.openapi()), subject=None)


@router.get("/{name}")
def subject(request: Request, name: str) -> Response:
    subjects = subjects_of(request.app.openapi())
    if name not in subjects:
        raise NotFound("The API has no such subject. /api/v1/docs lists them.")
    base = f"{request.url.scheme}://{request.url.netloc}"
    return _pages.render(request, "subject.html", subjects=subjects, subject=subjects[name], base=base)
