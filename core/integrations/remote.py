"""Calling a web API at the address that an operator gave, and at no other."""

import asyncio
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeVar

import httpx2
from pydantic import BaseModel, ValidationError

from core import __version__
from core.integrations.coverage.providers import SlowDown
from core.libraries.configuration.protocols import RemoteFailure
from core.platform.settings import MEGABYTE
from core.platform.tls import trusted_certificates

_M = TypeVar("_M", bound=BaseModel)
_SECONDS = 20
_MOST_BYTES = 16 * MEGABYTE
_MOST_REDIRECTS = 5
_USUAL_WAIT_SECONDS = 600
_LONGEST_WAIT_SECONDS = 24 * 3600


@dataclass(frozen=True, slots=True)
class Reply:
    service: str
    status: int
    body: bytes
    location: str | None

    def content(self) -> bytes:
        """Of a success."""
        if self.status in (401, 403):
            raise RemoteFailure(f"{self.service} refused us ({self.status}). Check the integration's settings.")
        if not 200 <= self.status < 300:
            raise RemoteFailure(f"{self.service} answered {self.status}.")
        return self.body

    def read(self, model: type[_M]) -> _M:
        """An error's cause would quote the reply, which may hold a token."""
        try:
            return model.model_validate(json.loads(self.content(), object_hook=_without_nulls))
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"]))[:100]
            fault = f"is not what its API describes{f', at {place}' if place else ''}"
        except (ValueError, RecursionError):
            fault = "is not JSON"
        raise RemoteFailure(f"The answer of {self.service} {fault}.")


def _without_nulls(fields: dict[str, Any]) -> dict[str, Any]:
    """Services send null and leave a field out to mean the same."""
    return {name: value for name, value in fields.items() if value is not None}


class Remote:
    """An error names the service and never the address, which may hold a key."""

    def __init__(self, service: str, base_url: str, *, pause: float = 0, contact: str | None = None) -> None:
        self._service, self._base, self._pause = service, base_url.rstrip("/"), pause
        self._agent = f"Stacklane/{__version__}" + (f" ({contact})" if contact else "")
        self._next_turn = 0.0

    async def call(
        self, method: str, path: str, *, headers: Mapping[str, str] | None = None, follow: bool = True, **request: Any
    ) -> Reply:
        """A GET follows redirects within the server. `request` may hold `params`, `data`, `json` and `auth`."""
        sent = {"User-Agent": self._agent, "Accept": "application/json", **(headers or {})}
        try:
            url = httpx2.URL(self._base + path)
            for _ in range(_MOST_REDIRECTS):
                reply = await self._send(method, url, sent, request)
                if not (follow and method == "GET" and reply.location):
                    return reply
                onward = url.join(reply.location)
                if (onward.scheme, onward.netloc) != (url.scheme, url.netloc):
                    raise RemoteFailure(f"{self._service} sent us on to another server. Check its address.")
                url, request = onward, {}
        except TimeoutError:
            raise RemoteFailure(f"{self._service} did not answer in {_SECONDS} seconds.") from None
        except (httpx2.HTTPError, httpx2.InvalidURL, ValueError, OverflowError) as error:
            raise RemoteFailure(f"{self._service} could not be reached ({type(error).__name__}).") from None
        raise RemoteFailure(f"{self._service} redirects without end.")

    async def _send(self, method: str, url: httpx2.URL, headers: dict[str, str], request: dict[str, Any]) -> Reply:
        loop = asyncio.get_running_loop()
        await asyncio.sleep(self._next_turn - loop.time())
        self._next_turn = loop.time() + self._pause
        body = bytearray()
        async with (
            asyncio.timeout(_SECONDS),
            httpx2.AsyncClient(timeout=None, verify=trusted_certificates()) as client,
            client.stream(method, url, headers=headers, **request) as reply,
        ):
            if reply.status_code == 429 or (reply.status_code == 503 and "retry-after" in reply.headers):
                raise SlowDown(f"{self._service} has asked us to slow down.", _wait(reply.headers))
            async for chunk in reply.aiter_bytes():
                body += chunk
                if len(body) > _MOST_BYTES:
                    raise RemoteFailure(f"The answer of {self._service} is over {_MOST_BYTES // MEGABYTE} MB.")
        location = reply.headers["location"] if reply.has_redirect_location else None
        return Reply(self._service, reply.status_code, bytes(body), location)


def _wait(headers: Mapping[str, str]) -> timedelta:
    """A quota for the day may be told of in `RateLimit-Reset` alone."""
    stated = (headers.get(name, "") for name in ("retry-after", "ratelimit-reset"))
    seconds = next((int(each) for each in stated if each.isdecimal()), _USUAL_WAIT_SECONDS)
    return timedelta(seconds=min(seconds, _LONGEST_WAIT_SECONDS))
