"""OverDrive's discovery APIs, which we call in our own name."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from core.integrations.overdrive.options import OverDriveOptions
from core.integrations.overdrive.products import SOURCE
from core.integrations.overdrive.replies import (
    Account,
    AdvantageAccounts,
    Availabilities,
    Availability,
    Descriptions,
    Products,
    Token,
)
from core.platform.errors import RemoteFailure
from core.platform.http.client import HttpClient, Reply, retry_unauthorized

PAGE = 300
AT_ONCE = 25
"""The most titles that one bulk request may name."""


class Discovery:
    def __init__(self, options: OverDriveOptions) -> None:
        self._options, self._api = options, HttpClient(SOURCE, options.url)
        self._token: str | None = None

    async def account(self) -> Account:
        return (await self._get(f"/v1/libraries/{self._options.account_id}")).read(Account)

    async def advantage_accounts(self) -> dict[int, Account]:
        reply = await self._get(f"/v1/libraries/{self._options.account_id}/advantageAccounts")
        return {each.id: each for each in reply.read(AdvantageAccounts).advantage_accounts}

    async def titles(self, account: Account, changed_since: datetime | None) -> list[str]:
        """List an account's title ids, oldest first, so that a title bought meanwhile does not shift the pages."""
        query: dict[str, Any] = {"limit": PAGE, "sort": "dateadded:asc", "minimum": "true"}
        if changed_since:
            query["lastUpdateTime"] = f"{changed_since.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
        found: dict[str, None] = {}
        offset = total = shrunk_by = 0
        while True:
            page = (await self._get(_path(account, 1, "products"), offset=offset, **query)).read(Products)
            before, stepped_back = len(found), shrunk_by > 0
            shrunk_by, total = total - page.total_items, page.total_items
            found |= dict.fromkeys(each.id for each in page.products)
            if shrunk_by > 0:
                # Each title that has left the list may have moved another back onto a page that we have read.
                offset = max(0, offset - shrunk_by)
            elif offset + len(page.products) >= total:
                return list(found)
            elif len(found) == before and not stepped_back:
                raise RemoteFailure(f"OverDrive's list broke off after {before:,} of {total:,} titles.")
            else:
                # Titles that were added at one moment come in no fixed order, so the pages overlap a little.
                offset += len(page.products) - len(page.products) // 20

    async def descriptions(self, account: Account, titles: Sequence[str]) -> list[dict[str, Any]]:
        reply = await self._get(_path(account, 1, "bulkmetadata"), reserveIds=",".join(titles))
        return reply.read(Descriptions).metadata

    async def availability(self, account: Account, titles: Sequence[str]) -> list[Availability]:
        reply = await self._get(_path(account, 2, "availability"), products=",".join(titles))
        return [] if reply.status == 404 else reply.read(Availabilities).availability

    async def _get(self, path: str, **query: Any) -> Reply:
        """Send a GET, with a new token if the old one has run out during a long harvest."""

        async def send(renew: bool) -> Reply:
            self._token = await self._new_token() if renew or not self._token else self._token
            return await self._api.request(
                "GET", path, params=query, headers={"Authorization": f"Bearer {self._token}"}
            )

        return await retry_unauthorized(send)

    async def _new_token(self) -> str:
        reply = await ask_for_token(self._options, self._options.token_url, {"grant_type": "client_credentials"})
        return reply.read(Token).access_token


async def ask_for_token(options: OverDriveOptions, url: str, grant: dict[str, str]) -> Reply:
    client = (options.client_key, options.client_secret.get_secret_value())
    return await HttpClient(SOURCE, url).request("POST", "", data=grant, auth=client)


def _path(account: Account, version: int, resource: str) -> str:
    return f"/v{version}/collections/{quote(account.collection_token, safe='')}/{resource}"
