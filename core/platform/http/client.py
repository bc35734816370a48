"""The one HTTP client. Every request is bounded in time and size, and honours 429 and `Retry-After`.

No message holds a URL, which may carry a key, a passphrase or a patron's id.
"""

import asyncio
import io
import json
import math
import socket
import time
from collections.abc import Awaitable, Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import httpx2
import tenacity
from cachetools import TLRUCache
from pydantic import BaseModel, ValidationError

from core import __version__
from core.platform.errors import RemoteFailure, SlowDown
from core.platform.http.guards import Origin, origin, resolve_public, trusted_certificates
from core.platform.settings import MEGABYTE

_M = TypeVar("_M", bound=BaseModel)
_MOST_REDIRECTS = 10
_MOST_TRIES = 3
_SILENCE_SECONDS = 30
_USUAL_WAIT_SECONDS = 600
_LONGEST_WAIT_SECONDS = 24 * 3600

not_before: TLRUCache[tuple[Origin, str | None], float] = TLRUCache(
    1000, lambda _, until, now: min(until, now + _USUAL_WAIT_SECONDS)
)
"""When each server will take requests with these credentials again. A process remembers it for ten minutes at most;
scheduled work keeps a longer wait in PostgreSQL."""


class RequestFailed(RemoteFailure):
    def __init__(self, service: str, why: str, url: httpx2.URL | str, *, lasting: bool = False) -> None:
        super().__init__(f"{service} {why}.")
        self.why, self.url = why, url
        self.lasting = lasting
        """Whether trying again is unlikely to help."""


class UrlRefused(RequestFailed):
    """The URL is not valid or not allowed, and nothing was sent to it."""

    def __init__(self, service: str, fault: str, url: httpx2.URL | str) -> None:
        super().__init__(service, f"gave a URL that {fault}", url, lasting=True)
        self.why = fault
        self.redirected = False
        """Whether the request had reached another URL, which redirected to this one."""


class ReplyTooLarge(RemoteFailure):
    pass


@dataclass(frozen=True, slots=True)
class Reply:
    service: str
    status: int
    body: bytes
    location: str | None = None
    """The `Location` of a redirect, as it was sent."""
    url: str = ""
    """The URL that answered, after redirects."""
    media_type: str | None = None

    def content(self) -> bytes:
        """Return the body, or raise `RemoteFailure` if the status is not a success."""
        if self.status in (401, 403):
            raise RemoteFailure(f"{self.service} refused us ({self.status}). Check the integration's settings.")
        if not 200 <= self.status < 300:
            raise RemoteFailure(f"{self.service} answered {self.status}.")
        return self.body

    def read(self, model: type[_M]) -> _M:
        """Parse the body as JSON into a model. No error quotes the body, which may hold a token."""
        try:
            # Unlike msgspec, this takes a byte-order mark, and the half of an emoji that ends a shortened text.
            return model.model_validate(json.loads(self.content(), object_hook=_without_nulls))
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"]))[:100]
            fault = f"is not what its API describes{f', at {place}' if place else ''}"
        except (ValueError, RecursionError):
            fault = "is not JSON"
        raise RemoteFailure(f"The answer of {self.service} {fault}.")


def _without_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    """Drop null fields, since services send null and leave a field out to mean the same."""
    return {name: value for name, value in fields.items() if value is not None}


def web_url(service: str, url: httpx2.URL | str) -> httpx2.URL:
    """Parse a URL that `service` gave. Raises `UrlRefused` unless it is a valid http or https URL."""
    with suppress(httpx2.InvalidURL, ValueError):
        parsed = httpx2.URL(url)
        if parsed.scheme in ("http", "https") and parsed.host and 0 < (parsed.port or 80) < 2**16:
            return parsed
    raise UrlRefused(service, "is not a valid http or https URL", url)


async def retry_unauthorized(send: Callable[[bool], Awaitable[Reply]]) -> Reply:
    """Send a request, and once more if it gets 401. `send` is told True when it needs a new token."""
    reply = await send(False)
    return await send(True) if reply.status == 401 else reply


@dataclass(slots=True)
class HttpClient:
    service: str
    """The outside system's name, with which messages begin."""
    base_url: str = ""
    """What is put in front of each request's path. Its server is trusted."""
    trusted: Iterable[str] = ()
    """URLs that an operator gave. Only their servers get credentials, and only they may be on a private network."""
    any_public: bool = False
    """Whether other servers may be reached too, if they are public."""
    seconds: float = 20
    """The limit for one request, with its redirects."""
    max_bytes: int = 16 * MEGABYTE
    max_wait: float = 0
    """The longest `Retry-After` to sleep through, twice at most. Leave it at 0 wherever a patron is waiting."""
    pause: float = 0
    """The least time between two requests."""
    contact: str | None = None
    _next_turn: float = 0

    async def request(
        self,
        method: str,
        path: str,
        *,
        headers: Mapping[str, str] | None = None,
        follow: bool | None = None,
        read_body: bool = True,
        file: Path | None = None,
        **content: Any,
    ) -> Reply:
        """Send a request and return the reply, whatever its status. Being asked to wait raises `SlowDown`.

        By default only a GET follows redirects. With `file` the body goes there. `content` is `params`, `data`,
        `json` or `auth`.
        """
        agent = f"Stacklane/{__version__}" + (f" ({self.contact})" if self.contact else "")
        sent = {"User-Agent": agent, "Accept": "application/json", **(headers or {})}
        url = web_url(self.service, self.base_url.rstrip("/") + path)
        retrying = tenacity.AsyncRetrying(
            retry=tenacity.retry_if_exception(lambda error: _asked_wait(error) <= self.max_wait),
            wait=lambda state: _asked_wait(state.outcome.exception()) if state.outcome else 0,
            stop=tenacity.stop_after_attempt(_MOST_TRIES),
            reraise=True,
        )
        follow = method == "GET" if follow is None else follow
        return await retrying(self._follow, method, url, sent, content, follow, read_body, file)

    def trusts(self, url: httpx2.URL) -> httpx2.URL | None:
        """Return the operator's URL for this server, if there is one."""
        given = [web_url(self.service, each) for each in (*self.trusted, self.base_url) if each]
        return next((each for each in reversed(given) if origin(each) == origin(url)), None)

    async def _follow(
        self,
        method: str,
        url: httpx2.URL,
        headers: dict[str, str],
        content: dict[str, Any],
        follow: bool,
        read_body: bool,
        file: Path | None,
    ) -> Reply:
        await asyncio.sleep(self._next_turn - time.monotonic())
        self._next_turn = time.monotonic() + self.pause
        reply = None
        try:
            async with asyncio.timeout(self.seconds):
                for _ in range(_MOST_REDIRECTS):
                    reply = await self._send(method, url, headers, content, read_body, file)
                    if not (follow and reply.location):
                        return reply
                    url = web_url(self.service, url.join(reply.location))
                    method, content = (method, content) if reply.status in (307, 308) else ("GET", {})
                    content = {name: value for name, value in content.items() if name in ("data", "json")}
        except UrlRefused as refusal:
            refusal.redirected = reply is not None
            raise
        except TimeoutError:
            raise RequestFailed(self.service, f"did not answer in {self.seconds:g} seconds, the limit", url) from None
        except (httpx2.HTTPError, httpx2.InvalidURL, socket.gaierror, ValueError, OverflowError) as error:
            raise RequestFailed(self.service, f"could not be reached ({_cause(error)})", url) from None
        raise RequestFailed(self.service, "redirects without end", url, lasting=True)

    async def _send(
        self,
        method: str,
        url: httpx2.URL,
        headers: dict[str, str],
        content: dict[str, Any],
        read_body: bool,
        file: Path | None,
    ) -> Reply:
        if home := self.trusts(url):
            target = url.copy_with(userinfo=home.userinfo)
        elif not self.any_public:
            raise RequestFailed(self.service, "redirects to another server. Check the integration's URL", url)
        elif ip := await resolve_public(url):
            # Connecting to the very address that was checked leaves no room for the name to resolve differently.
            target = url.copy_with(host=ip)
            headers = {name: value for name, value in headers.items() if name != "Authorization"}
        else:
            raise UrlRefused(self.service, f"is on a private network ({url.raw_host.decode()})", url)
        caller = origin(url), headers.get("Authorization")
        if until := not_before.get(caller):
            raise self._slow_down(until - time.monotonic())
        body = io.BytesIO()
        async with (
            httpx2.AsyncClient(
                timeout=_SILENCE_SECONDS if file else None,
                trust_env=bool(home),
                verify=trusted_certificates(),
            ) as client,
            client.stream(
                method,
                target,
                headers=headers | {"Host": url.netloc.decode()},
                extensions={"sni_hostname": url.raw_host.decode()},
                **content,
            ) as reply,
        ):
            if reply.status_code == 429 or (reply.status_code == 503 and "retry-after" in reply.headers):
                if (seconds := _stated_wait(reply.headers)) is not None:
                    not_before[caller] = time.monotonic() + seconds
                raise self._slow_down(_USUAL_WAIT_SECONDS if seconds is None else seconds)
            if file and reply.status_code == 200:
                with file.open("wb") as out:
                    await self._copy(reply, out)
            elif read_body and not file:
                await self._copy(reply, body)
        location = reply.headers["location"] if reply.has_redirect_location else None
        media_type = reply.headers.get("content-type", "").partition(";")[0].strip().lower() or None
        answered = str(url.copy_with(userinfo=b""))
        return Reply(self.service, reply.status_code, body.getvalue(), location, answered, media_type)

    async def _copy(self, reply: httpx2.Response, out: BinaryIO) -> None:
        too_large = ReplyTooLarge(f"The answer of {self.service} is over {self.max_bytes / MEGABYTE:,g} MB.")
        if int(reply.headers.get("content-length", 0)) > self.max_bytes:
            raise too_large
        async for chunk in reply.aiter_bytes():
            if out.tell() + len(chunk) > self.max_bytes:
                raise too_large
            out.write(chunk)

    def _slow_down(self, seconds: float) -> SlowDown:
        return SlowDown(f"{self.service} has asked us to slow down.", timedelta(seconds=seconds))


def _cause(error: Exception) -> str:
    """Name a failure. Only a connection's own words, as on a certificate, are sure to quote no URL or header."""
    return (str(error) if isinstance(error, httpx2.ConnectError | socket.gaierror) else "") or type(error).__name__


def _asked_wait(error: BaseException | None) -> float:
    # With no pause at all, a server that says `Retry-After: 0` would be asked again at once.
    return max(error.wait.total_seconds(), 0.1) if isinstance(error, SlowDown) else math.inf


def _stated_wait(headers: Mapping[str, str]) -> float | None:
    """Read `Retry-After`, in seconds or as a date. A quota for the day may come in `RateLimit-Reset` alone."""
    for stated in (headers.get(name, "").strip() for name in ("retry-after", "ratelimit-reset")):
        with suppress(ValueError, OverflowError):
            if stated.isdecimal():
                return min(float(stated), _LONGEST_WAIT_SECONDS)
            if date := parsedate_tz(stated):
                return min(max(mktime_tz(date) - time.time(), 0), _LONGEST_WAIT_SECONDS)
    return None
