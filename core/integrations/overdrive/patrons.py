"""OverDrive's circulation APIs, which we call in a patron's name."""

from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from pydantic import ValidationError
from sqlalchemy.dialects.postgresql import insert

from core.circulation.distributors import LoanEnded, NoCopy
from core.circulation.errors import CannotFulfil, CannotIssueLoan
from core.integrations.overdrive.discovery import ask_for_token
from core.integrations.overdrive.options import OverDriveOptions
from core.integrations.overdrive.products import SOURCE
from core.integrations.overdrive.replies import Checkout, Checkouts, Hold, Holds, Refusal, Token, TokenRefusal
from core.patrons.credentials.credentials import find_credential
from core.patrons.credentials.tables import Credential, CredentialType
from core.patrons.tables import Patron
from core.platform.errors import RemoteFailure
from core.platform.http.client import HttpClient, Reply, retry_unauthorized
from core.platform.security.passwords import digest_of
from core.site import Site

_CHECKOUTS = "/v1/patrons/me/checkouts"
_HOLDS = "/v1/patrons/me/holds"
_CREDENTIAL = CredentialType.DISTRIBUTOR_TOKEN
"""The token is the name by which OverDrive knows the patron. It is kept as `EXPIRY STAMP TOKEN`."""
_MARGIN = timedelta(minutes=2)
_OUR_FAULTS = ("invalid_client", "invalid_scope", "unsupported_grant_type")
_REFUSALS = {
    "PatronHasExceededCheckoutLimit": "You have as many OverDrive books as it allows. Please return one first.",
    "PatronHasExceededCheckoutLimit_ForCPC": "You have borrowed as many such books as OverDrive allows for now.",
    "PatronHasExceededChurningLimit": "OverDrive has paused your borrowing, after many quick returns.",
}


class CardRefused(CannotIssueLoan):
    message = "OverDrive did not accept your library card. Please tell the library."


class PatronAccount:
    def __init__(
        self, site: Site, integration_id: int, options: OverDriveOptions, ils_name: str, patron: Patron
    ) -> None:
        self._site, self._integration_id, self._options = site, integration_id, options
        self._ils_name, self._patron = ils_name, patron
        self._api = HttpClient(SOURCE, options.patron_url)

    async def check_out(self, title: str) -> Checkout:
        reply = await self._call("POST", _CHECKOUTS, json=_fields(reserveId=title))
        match _refusal(reply):
            case None:
                return reply.read(Checkout)
            case "TitleAlreadyCheckedOut":
                return (await self._call("GET", f"{_CHECKOUTS}/{title}")).read(Checkout)
            case "NoCopiesAvailable":
                raise NoCopy("OverDrive has no copy free.")
            case code:
                raise CannotIssueLoan(_REFUSALS.get(code, f"OverDrive refused the loan ({code[:80]})."))

    async def reading_page(self, title: str) -> str:
        """Return the URL of the page where the patron picks a format. It is good for one use."""
        reply = await self._call("GET", f"{_CHECKOUTS}/{title}")
        if _refusal(reply) == "TitleNotCheckedOut":
            raise LoanEnded
        if link := reply.read(Checkout).links.download_redirect:
            # Whichever server the link names, the patron's token goes to the configured one alone.
            reply = await self._call("GET", "/" + urlsplit(link.href).path.lstrip("/"))
            if reply.location and reply.location.startswith(("https://", "http://")):
                return reply.location
        raise CannotFulfil("OverDrive did not say where the book can be read. Please tell the library.")

    async def return_early(self, title: str) -> None:
        """Return a book early. A downloaded one cannot be returned, and stays out at OverDrive until it is due."""
        reply = await self._call("DELETE", f"{_CHECKOUTS}/{title}")
        if _refusal(reply) is None:
            reply.content()

    async def checkouts(self) -> dict[str, Checkout]:
        found = (await self._call("GET", _CHECKOUTS)).read(Checkouts)
        if len(found.checkouts) < found.total_items:
            raise RemoteFailure("OverDrive sent only part of a patron's checkouts.")
        return {each.reserve_id: each for each in found.checkouts}

    async def holds(self) -> dict[str, Hold]:
        found = (await self._call("GET", _HOLDS)).read(Holds)
        if len(found.holds) < found.total_items:
            raise RemoteFailure("OverDrive sent only part of a patron's holds.")
        return {each.reserve_id: each for each in found.holds}

    async def place_hold(self, title: str) -> bool:
        """Place a hold, and return False if OverDrive refuses. It gets no email, since the notices are ours to send."""
        reply = await self._call("POST", _HOLDS, json=_fields(reserveId=title, ignoreHoldEmail=True))
        if (code := _refusal(reply)) is None:
            reply.content()
        return code in (None, "AlreadyOnWaitList")

    async def cancel_hold(self, title: str) -> None:
        reply = await self._call("DELETE", f"{_HOLDS}/{title}")
        if _refusal(reply) is None:
            reply.content()

    async def _call(self, method: str, path: str, **request: Any) -> Reply:
        async def send(renew: bool) -> Reply:
            token = (not renew and await self._kept_token()) or await self._new_token()
            headers = {"Authorization": f"Bearer {token}"}
            return await self._api.request(method, path, headers=headers, follow=False, **request)

        return await retry_unauthorized(send)

    async def _kept_token(self) -> str | None:
        async with self._site.database.transaction() as db:
            kept = await find_credential(db, self._site.keyring, self._patron.id, _CREDENTIAL, self._integration_id)
        if kept is None:
            return None
        expiry, stamp, token = kept.split(" ")
        return token if stamp == self._patron.stamp and self._site.clock() < datetime.fromisoformat(expiry) else None

    async def _new_token(self) -> str:
        """Get and store a patron's token. We have checked the PIN and do not keep it, so the card alone is sent."""
        grant = {
            "grant_type": "password",
            "username": self._patron.authorization_identifier,
            "password": "[ignore]",
            "password_required": "false",
            "scope": f"websiteid:{self._options.website_id} authorizationname:{self._ils_name}",
        }
        reply = await ask_for_token(self._options, self._options.patron_token_url, grant)
        if _is_about_the_card(reply):
            raise CardRefused
        token, now = reply.read(Token), self._site.clock()
        expiry = now + timedelta(seconds=token.expires_in) - _MARGIN
        secret = f"{expiry.isoformat()} {self._patron.stamp} {token.access_token}"
        whose = {"patron_id": self._patron.id, "type": _CREDENTIAL, "integration_id": self._integration_id}
        kept = {"secret": self._site.keyring.encrypt(secret), "digest": digest_of(secret).hex(), "created_at": now}
        async with self._site.database.transaction() as db:
            row = insert(Credential).values(whose | kept)
            await db.exec(row.on_conflict_do_update(index_elements=list(whose), set_=kept))
        return token.access_token


def _fields(**values: str | bool) -> dict[str, Any]:
    return {"fields": [{"name": name, "value": value} for name, value in values.items()]}


def _is_about_the_card(reply: Reply) -> bool:
    """Tell whether a refused token is the card's fault. OAuth also answers 400 when our key or scope is wrong."""
    try:
        return reply.status == 400 and TokenRefusal.model_validate_json(reply.body).error not in _OUR_FAULTS
    except ValidationError:
        return False


def _refusal(reply: Reply) -> str | None:
    """Return the code of a firm refusal, or None: any other failure may have come from a proxy in between."""
    if reply.status not in (400, 403, 404):
        return None
    try:
        return Refusal.model_validate_json(reply.body).error_code or None
    except ValidationError:
        return None
