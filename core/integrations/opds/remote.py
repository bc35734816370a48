"""Requests to a distributor. Its credentials go to the servers that an operator named. Any other must be public.

No message holds more of an address than its host: the rest can name a patron or carry a passphrase.
"""

import asyncio
from dataclasses import dataclass

import httpx2

from core import __version__
from core.integrations.opds.options import DistributorOptions, split_addresses
from core.libraries.configuration.protocols import RemoteFailure
from core.platform.settings import MEGABYTE
from core.platform.storage.download import resolve_public
from core.platform.tls import trusted_certificates

_MOST_REDIRECTS = 5
_LARGEST = 32 * MEGABYTE


class UnfitAddress(RemoteFailure):
    """Nothing was sent to it."""

    def __init__(self, url: str, why: str) -> None:
        super().__init__(f"The distributor gave an address that {why}.")
        self.url = url


@dataclass(frozen=True, slots=True)
class Reply:
    url: str
    status: int
    body: bytes
    location: str | None
    """Where it redirects to."""

    def content(self) -> bytes:
        if not 200 <= self.status < 300:
            raise RemoteFailure(f"The distributor at {httpx2.URL(self.url).host} answered {self.status}.")
        return self.body


def web_address(url: str) -> httpx2.URL:
    try:
        address = httpx2.URL(url)
        if address.scheme in ("http", "https") and address.host and 0 < (address.port or 80) < 2**16:
            return address.copy_with(userinfo=b"")
    except (httpx2.InvalidURL, ValueError):
        pass
    raise UnfitAddress(url, "is no web address")


class Remote:
    def __init__(self, options: DistributorOptions) -> None:
        self._seconds = options.timeout_seconds
        named = [options.url, *split_addresses(options.other_servers or "")]
        self._own = {_server(httpx2.URL(each)) for each in named}

    def is_own(self, url: str) -> bool:
        return _server(web_address(url)) in self._own

    async def send(
        self,
        method: str,
        url: str,
        authorization: str | None,
        *,
        accept: str = "*/*",
        form: dict[str, str] | None = None,
        follow: bool = True,
    ) -> Reply:
        """Any status is a reply. With `follow` off only the status and `location` are wanted, and no body is read."""
        host = web_address(url).host
        try:
            async with asyncio.timeout(self._seconds):
                for _ in range(_MOST_REDIRECTS):
                    reply = await self._once(method, url, authorization, accept, form, read=follow)
                    if reply.location is None or not follow:
                        return reply
                    url = reply.location
                    if reply.status not in (307, 308):
                        method, form = "GET", None
        except TimeoutError:
            raise RemoteFailure(f"The distributor at {host} gave no answer in {self._seconds:g} seconds.") from None
        except (httpx2.HTTPError, httpx2.InvalidURL, OSError, ValueError) as error:
            raise RemoteFailure(f"The distributor at {host} could not be reached ({type(error).__name__}).") from None
        raise RemoteFailure(f"The distributor at {host} redirects without end.")

    async def _once(
        self, method: str, url: str, authorization: str | None, accept: str, form: dict[str, str] | None, *, read: bool
    ) -> Reply:
        address, is_own = web_address(url), self.is_own(url)
        headers = {"User-Agent": f"Stacklane/{__version__}", "Host": address.netloc.decode(), "Accept": accept}
        if is_own and authorization:
            headers["Authorization"] = authorization
        # Connecting to the very address that was checked leaves no room for the name to resolve differently.
        target = address if is_own else address.copy_with(host=await _public_host(url))
        name, body = {"sni_hostname": address.raw_host.decode()}, bytearray()
        async with (
            httpx2.AsyncClient(timeout=None, trust_env=is_own, verify=trusted_certificates()) as client,
            client.stream(method, target, headers=headers, data=form, extensions=name) as reply,
        ):
            if read:
                async for chunk in reply.aiter_bytes():
                    body += chunk
                    if len(body) > _LARGEST:
                        raise RemoteFailure(f"The distributor's answer is over {_LARGEST // MEGABYTE} MB, the limit.")
        location = str(address.join(reply.headers["location"])) if reply.has_redirect_location else None
        return Reply(str(address), reply.status_code, bytes(body), location)


def _server(url: httpx2.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


async def _public_host(url: str) -> str:
    if address := await resolve_public(web_address(url)):
        return address
    raise UnfitAddress(url, f"is on a private network ({web_address(url).raw_host.decode()})")
