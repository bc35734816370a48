"""What was done, carried over a redirect in a cookie and said once, at the top of the next page."""

from dataclasses import dataclass
from urllib.parse import quote, unquote

from fastapi import Request, Response

from api.pages.sessions import clear_cookie, set_cookie
from core.platform.text import storable

_SECONDS = 60
_MOST_BYTES = 1200
"""Each can take three once it is quoted, and a browser drops a cookie of over 4,096."""


@dataclass(frozen=True, slots=True)
class Message:
    text: str
    is_refusal: bool


def leave_message(request: Request, response: Response, said: str | Exception) -> None:
    text = storable(str(said)).encode()[:_MOST_BYTES]
    mark = "-" if isinstance(said, Exception) else "+"
    set_cookie(request, response, _cookie(request), mark + quote(text, safe=""), seconds=_SECONDS)


def message_of(request: Request) -> Message | None:
    left = request.cookies.get(_cookie(request))
    return Message(unquote(left[1:], errors="ignore"), left[0] == "-") if left else None


def forget_message(request: Request, response: Response) -> None:
    """Empty the cookie, and leave it to the next page to remove.

    Chromium keeps a page for Back, `no-store` or not, unless a cookie changes after it was drawn.
    """
    if message_of(request):
        set_cookie(request, response, _cookie(request), "")
    elif _cookie(request) in request.cookies:
        clear_cookie(request, response, _cookie(request))


def _cookie(request: Request) -> str:
    """Keep the console's messages from the catalog's, which one browser may have open side by side."""
    return "stacklane_said" if request.scope["path"].startswith("/admin") else "stacklane_done"
