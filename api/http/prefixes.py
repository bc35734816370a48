"""Taking `/{library}`, `/opds` and `/opds2` off the front of a path, so that each route is declared once."""

from dataclasses import dataclass
from urllib.parse import unquote

from starlette.convertors import Convertor, IntegerConvertor, register_url_convertor
from starlette.types import ASGIApp, Receive, Scope, Send

from core.libraries.libraries import ROUTE_NAMES


@dataclass(frozen=True, slots=True)
class Prefix:
    library: str | None
    opds: str
    """`/opds`, `/opds2` or nothing."""


class Prefixes:
    """Routes then see the path still percent-encoded, because names and identifiers can hold slashes."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            steps = scope["raw_path"].partition(b"?")[0].decode(errors="replace").removesuffix("/").split("/")[1:]
            library = unquote(steps.pop(0)) if steps and steps[0].lower() not in ROUTE_NAMES else None
            opds = f"/{steps.pop(0)}" if steps and steps[0] in ("opds", "opds2") else ""
            scope = {**scope, "path": "/" + "/".join(steps), "stacklane.prefix": Prefix(library, opds)}
        await self._app(scope, receive, send)


class _Decoded(Convertor[str]):
    def __init__(self, regex: str) -> None:
        self.regex = regex  # type: ignore[misc]

    def convert(self, value: str) -> str:
        return unquote(value)


class _Id(IntegerConvertor):
    """A longer number is no row's id, and PostgreSQL would refuse it."""

    regex = "[0-9]{1,18}"


register_url_convertor("id", _Id())
register_url_convertor("text", _Decoded("[^/]+"))
register_url_convertor("texts", _Decoded(".+"))
