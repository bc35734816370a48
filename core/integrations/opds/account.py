"""Signing in to a distributor, by Basic or by OAuth's client credentials."""

import base64
import re
import time
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import httpx2
from cachetools import TLRUCache

from core.bibliographic.formats.opds import entry
from core.bibliographic.formats.opds.publication import fields_of, links_in, listed, text
from core.bibliographic.formats.xml_stream import parse_document
from core.discovery.feeds.model import AUTHENTICATION
from core.integrations.opds.documents import UnreadableReply, count_in, json_object
from core.integrations.opds.options import DistributorOptions, split_urls
from core.platform.errors import InvalidInput, RemoteFailure
from core.platform.http.client import HttpClient, Reply, retry_unauthorized, web_url
from core.platform.settings import MEGABYTE

CLIENT_CREDENTIALS = "http://opds-spec.org/auth/oauth/client_credentials"


@dataclass(frozen=True, slots=True)
class Token:
    value: str = field(repr=False)
    expires_at: float

    @property
    def seconds_left(self) -> int:
        return int(self.expires_at - time.monotonic())


# Keyed by all the settings, so that a changed password or URL never meets the old token.
_tokens: TLRUCache[DistributorOptions, Token] = TLRUCache(1000, lambda _, token, __: token.expires_at)


def distributor_url(url: str) -> str:
    """Check a URL from a distributor's data, and return it without any user and password."""
    return str(web_url("The distributor", url).copy_with(userinfo=b""))


class Account:
    """Sends requests to a distributor. Credentials go only to the servers that an operator named."""

    def __init__(self, options: DistributorOptions) -> None:
        self._options = options

    async def send(
        self, method: str, url: str, *, accept: str = "*/*", follow: bool = True, max_wait: float = 0
    ) -> Reply:
        """Send a signed-in request. With `follow` off, only the status and `location` are read."""
        send = partial(self._send, method, url, accept=accept, follow=follow, max_wait=max_wait)
        if self._options.authentication == "basic":
            return await send(self._basic())

        async def send_with_token(renew: bool) -> Reply:
            if renew:
                _tokens.pop(self._options, None)
            return await send(f"Bearer {(await self.token()).value}")

        return await retry_unauthorized(send_with_token)

    async def token(self, *, lasting: int = 10) -> Token:
        """Return the kept token if it has that many seconds left, or else a new one."""
        token = _tokens.get(self._options)
        if token is None or token.seconds_left < lasting:
            token = _tokens[self._options] = await self._new_token()
        return token

    def is_own(self, url: str) -> bool:
        """Tell whether the URL is on a server that gets the credentials."""
        return bool(self._client(url).trusts(httpx2.URL(url)))

    def _client(self, url: str, max_wait: float = 0) -> HttpClient:
        options = self._options
        return HttpClient(
            f"The distributor at {httpx2.URL(distributor_url(url)).host}",
            trusted=[options.url, *split_urls(options.other_servers or "")],
            any_public=True,
            seconds=options.timeout_seconds,
            max_bytes=32 * MEGABYTE,
            max_wait=max_wait,
        )

    async def _send(
        self,
        method: str,
        url: str,
        authorization: str | None,
        *,
        accept: str = "*/*",
        follow: bool = True,
        max_wait: float = 0,
        form: dict[str, str] | None = None,
    ) -> Reply:
        headers = {"Accept": accept} | ({"Authorization": authorization} if authorization else {})
        client, url = self._client(url, max_wait), distributor_url(url)
        return await client.request(method, url, headers=headers, follow=follow, read_body=follow, data=form)

    def _basic(self) -> str | None:
        user, password = self._options.username, self._options.password
        pair = f"{user or ''}:{password.get_secret_value() if password else ''}"
        return f"Basic {base64.b64encode(pair.encode()).decode()}" if user or password else None

    async def _new_token(self) -> Token:
        url = await self._token_url()
        if not self.is_own(url):
            raise RemoteFailure("The distributor asks for its password at a server that `other_servers` does not name.")
        reply = await self._send("POST", url, self._basic(), form={"grant_type": "client_credentials"})
        if reply.status in (400, 401, 403):
            raise RemoteFailure("The distributor refused the library's user name or password.")
        granted = json_object(reply.content())
        value = text(granted.get("access_token"))
        if not re.fullmatch("[!-~]+", value):
            raise UnreadableReply("token")
        return Token(value, time.monotonic() + (count_in(granted.get("expires_in")) or 60))

    async def _token_url(self) -> str:
        """Find where tokens are issued, in the authentication document: the body of a 401, or a link of the feed."""
        reply = await self._send("GET", self._options.url, None)
        if reply.status != 401 and (linked := _authentication_link(reply)):
            reply = await self._send("GET", linked, None)
        for flow in map(fields_of, listed(json_object(reply.body).get("authentication"))):
            for link in links_in(flow.get("links"), reply.url):
                if flow.get("type") == CLIENT_CREDENTIALS and link.rel == "authenticate":
                    return link.href
        raise RemoteFailure("The distributor offers no sign-in by OAuth's client credentials.")


def _authentication_link(feed: Reply) -> str | None:
    links = links_in(json_object(feed.content()).get("links"), feed.url)
    with suppress(InvalidInput):
        elements = [] if links else parse_document(feed.body).iterchildren("{*}link")
        links += (link for each in elements for link in entry.links_in(each, feed.url))
    return next((each.href for each in links if each.rel == AUTHENTICATION), None)
