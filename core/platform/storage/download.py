"""Fetching an address into a file, within a size and a time."""

import asyncio
import ipaddress
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import httpx2

from core import __version__
from core.platform.errors import InvalidInput, LimitExceeded
from core.platform.settings import MEGABYTE
from core.platform.tls import trusted_certificates

_MOST_REDIRECTS = 10
_SILENCE_SECONDS = 30
_HEADERS = {"User-Agent": f"Stacklane/{__version__}"}


class DownloadFailed(InvalidInput):
    def __init__(self, url: httpx2.URL | str, why: str, *, for_good: bool = False) -> None:
        shown = url.copy_with(userinfo=b"") if isinstance(url, httpx2.URL) else url
        super().__init__(f"Could not fetch {shown}: {why}.")
        self.for_good = for_good


class PrivateAddress(DownloadFailed):
    pass


@dataclass(frozen=True, slots=True)
class Download:
    url: str
    """After redirects."""
    media_type: str | None


async def download(
    url: str,
    target: Path,
    *,
    max_bytes: int,
    seconds: float,
    trusted: str | None = None,
    allowed: Iterable[str] = (),
    accept: str = "*/*",
) -> Download:
    """Only public addresses are reached, and the servers of `trusted` and `allowed`, which an operator gave.

    The user and password in `trusted` are sent to that server alone.
    """
    try:
        address = httpx2.URL(url)
        homes = {_server(home): home for home in map(httpx2.URL, filter(None, [*allowed, trusted]))}
    except httpx2.InvalidURL as error:
        raise DownloadFailed(url, "it is not a valid address", for_good=True) from error
    try:
        async with asyncio.timeout(seconds):
            for _ in range(_MOST_REDIRECTS):
                found = await _fetch(address, homes.get(_server(address)), target, max_bytes, accept)
                if isinstance(found, Download):
                    return found
                address = found
    except TimeoutError as error:
        raise DownloadFailed(address, f"it took more than {seconds:g} seconds, the limit") from error
    except (httpx2.HTTPError, httpx2.InvalidURL, socket.gaierror, ValueError) as error:
        raise DownloadFailed(address, str(error) or type(error).__name__) from error
    raise DownloadFailed(address, "it redirects without end", for_good=True)


def _server(url: httpx2.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


async def _fetch(
    url: httpx2.URL, home: httpx2.URL | None, target: Path, max_bytes: int, accept: str
) -> Download | httpx2.URL:
    """The download, or where it was redirected to."""
    if url.scheme not in ("http", "https") or not url.host:
        raise DownloadFailed(url, "only http and https addresses are fetched", for_good=True)
    if not 0 < (url.port or 80) < 2**16:
        raise DownloadFailed(url, "it is not a valid address", for_good=True)
    at_home = home is not None
    # Connecting to the very address that was checked leaves no room for the name to resolve differently.
    connect_to = url.copy_with(userinfo=home.userinfo) if home else url.copy_with(host=await _public_address(url))
    headers = _HEADERS | {"Host": url.netloc.decode(), "Accept": accept}
    name = {"sni_hostname": url.raw_host.decode()}
    certificates = trusted_certificates(trust_env=at_home)
    async with (
        httpx2.AsyncClient(timeout=_SILENCE_SECONDS, trust_env=at_home, verify=certificates) as client,
        client.stream("GET", connect_to, headers=headers, extensions=name) as reply,
    ):
        if reply.has_redirect_location:
            return url.join(reply.headers["location"])
        if reply.status_code != 200:
            lasting = reply.is_client_error and reply.status_code not in (408, 429)
            raise DownloadFailed(
                url, f"the server answered {reply.status_code} {reply.reason_phrase}", for_good=lasting
            )
        await _save(reply, target, max_bytes)
    media_type = reply.headers.get("content-type", "").partition(";")[0].strip().lower()
    return Download(str(url.copy_with(userinfo=b"")), media_type or None)


async def _public_address(url: httpx2.URL) -> str:
    if address := await resolve_public(url):
        return address
    raise PrivateAddress(url, "it is on a private network", for_good=True)


async def resolve_public(url: httpx2.URL) -> str | None:
    """The address to connect to, so that the name is not looked up again. None if any of its addresses is private."""
    found = await asyncio.get_running_loop().getaddrinfo(url.raw_host.decode(), None, type=socket.SOCK_STREAM)
    addresses = [str(each[4][0]) for each in found]
    return min(addresses, key=lambda address: ":" in address) if all(map(is_public, addresses)) else None


def is_public(address: str) -> bool:
    ip = ipaddress.ip_address(address)
    if isinstance(ip, ipaddress.IPv6Address):
        # These forms carry an IPv4 address inside.
        inner = ip.ipv4_mapped or ip.sixtofour
        if ip in ipaddress.IPv6Network("64:ff9b::/96"):
            inner = ipaddress.IPv4Address(int(ip) & 0xFFFFFFFF)
        if ip.is_site_local:
            return False
        ip = inner or ip
    return ip.is_global and not ip.is_multicast and not ip.is_reserved


async def _save(reply: httpx2.Response, target: Path, max_bytes: int) -> None:
    too_large = LimitExceeded(f"The download is larger than {max_bytes / MEGABYTE:,g} MB, the limit.")
    if int(reply.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    with target.open("wb") as file:
        async for chunk in reply.aiter_bytes():
            if file.tell() + len(chunk) > max_bytes:
                raise too_large
            file.write(chunk)
