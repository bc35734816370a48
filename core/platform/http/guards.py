"""Which servers a request may reach."""

import asyncio
import ipaddress
import socket
import ssl
from functools import cache

import httpx2

Origin = tuple[str, str, int | None]


@cache
def trusted_certificates() -> ssl.SSLContext:
    """Load the machine's certificates once, since that takes longer than most requests do."""
    return httpx2.create_ssl_context()


def origin(url: httpx2.URL) -> Origin:
    return url.scheme, url.host, url.port


async def resolve_public(url: httpx2.URL) -> str | None:
    """Return the IP address to connect to, or None if any of the host's addresses is private."""
    found = await asyncio.get_running_loop().getaddrinfo(url.raw_host.decode(), None, type=socket.SOCK_STREAM)
    ips = [str(each[4][0]) for each in found]
    return min(ips, key=lambda ip: ":" in ip) if all(map(is_public, ips)) else None


def is_public(text: str) -> bool:
    ip = ipaddress.ip_address(text)
    if isinstance(ip, ipaddress.IPv6Address):
        # These forms carry an IPv4 address inside.
        inner = ip.ipv4_mapped or ip.sixtofour
        if ip in ipaddress.IPv6Network("64:ff9b::/96"):
            inner = ipaddress.IPv4Address(int(ip) & 0xFFFFFFFF)
        if ip.is_site_local:
            return False
        ip = inner or ip
    return ip.is_global and not ip.is_multicast and not ip.is_reserved
