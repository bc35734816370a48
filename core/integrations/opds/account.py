"""Signing in to a distributor, by Basic or by OAuth's client credentials."""

import base64
import re
import time
from contextlib import suppress
from dataclasses import dataclass, field

from core.bibliographic.formats.opds import entry
from core.bibliographic.formats.opds.publication import fields_of, links_in, text
from core.bibliographic.formats.xml_stream import parse_document
from core.discovery.feeds.model import AUTHENTICATION
from core.integrations.opds.documents import Nonsense, count_in, json_object, listed
from core.integrations.opds.options import DistributorOptions
from core.integrations.opds.remote import Remote, Reply
from core.libraries.configuration.protocols import RemoteFailure
from core.platform.errors import InvalidInput

CLIENT_CREDENTIALS = "http://opds-spec.org/auth/oauth/client_credentials"


@dataclass(frozen=True, slots=True)
class Token:
    value: str = field(repr=False)
    good_until: float

    @property
    def seconds_left(self) -> int:
        return int(self.good_until - time.monotonic())


# By all the settings, so that a changed password or address never meets the old token.
_tokens: dict[DistributorOptions, Token] = {}


class Account:
    def __init__(self, options: DistributorOptions) -> None:
        self._options, self.remote = options, Remote(options)

    async def send(self, method: str, url: str, *, accept: str = "*/*", follow: bool = True) -> Reply:
        if self._options.authentication == "basic":
            return await self.remote.send(method, url, self._basic(), accept=accept, follow=follow)
        for _ in range(2):
            bearer = f"Bearer {(await self.token()).value}"
            reply = await self.remote.send(method, url, bearer, accept=accept, follow=follow)
            if reply.status != 401:
                break
            _tokens.pop(self._options, None)
        return reply

    async def token(self, *, lasting: int = 10) -> Token:
        """One with that many seconds left, or else a new one."""
        token = _tokens.get(self._options)
        if token is None or token.seconds_left < lasting:
            token = _tokens[self._options] = await self._new_token()
        return token

    def _basic(self) -> str | None:
        user, password = self._options.username, self._options.password
        pair = f"{user or ''}:{password.get_secret_value() if password else ''}"
        return f"Basic {base64.b64encode(pair.encode()).decode()}" if user or password else None

    async def _new_token(self) -> Token:
        url = await self._token_address()
        if not self.remote.is_own(url):
            raise RemoteFailure("The distributor asks for its password at a server that `other_servers` does not name.")
        reply = await self.remote.send("POST", url, self._basic(), form={"grant_type": "client_credentials"})
        if reply.status in (400, 401, 403):
            raise RemoteFailure("The distributor refused the library's user name or password.")
        granted = json_object(reply.content())
        value = text(granted.get("access_token"))
        if not re.fullmatch("[!-~]+", value):
            raise Nonsense("token")
        return Token(value, time.monotonic() + (count_in(granted.get("expires_in")) or 60))

    async def _token_address(self) -> str:
        """The authentication document is the body of a refusal, or the feed links to it."""
        reply = await self.remote.send("GET", self._options.url, None)
        if reply.status != 401 and (linked := _authentication_link(reply)):
            reply = await self.remote.send("GET", linked, None)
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
