"""ODL 1.0. A title without licenses is lent as in OPDS for Distributors."""

import base64
from dataclasses import replace

from uritemplate import URITemplate

from core.bibliographic.formats.opds.publication import links_in, text
from core.bibliographic.terms import Rel
from core.bibliographic.values import CirculationData, FormatData, Metadata
from core.circulation.distributors import Confirmation, Document, Format, LoanEnded, NoCopy, Order, Redirect
from core.circulation.errors import CannotFulfil, CannotIssueLoan
from core.discovery.feeds.model import LCP_DRM
from core.holdings.licensing.licenses import LicenseData
from core.integrations.opds.account import distributor_url
from core.integrations.opds.distributor import HARVEST_WAIT_SECONDS, OpdsDistributor
from core.integrations.opds.documents import STATUS_TYPE, LoanStatus, UnreadableReply, json_object
from core.integrations.opds.licenses import FEEDBOOKS_AUDIO, with_license_info
from core.integrations.opds.notifications import notification_url
from core.integrations.opds.options import OdlOptions
from core.integrations.opds.pages import Listing
from core.patrons.credentials.credentials import ensure_credential, lcp_key
from core.patrons.credentials.tables import CredentialType
from core.platform.errors import RemoteFailure
from core.platform.http.client import Reply, UrlRefused
from core.platform.text import storable

_ERROR = "http://opds-spec.org/odl/error"
_NO_COPY = (f"{_ERROR}/checkout/unavailable", f"{_ERROR}/checkout/expired")
_INFO_TYPE = "application/vnd.odl.info+json, */*;q=0.1"
_STATUS_TYPES = f"{STATUS_TYPE}, */*;q=0.1"


class Odl(OpdsDistributor):
    options_model = OdlOptions
    options: OdlOptions
    locks_format = True

    def record_of(self, listing: Listing) -> Metadata | None:
        if listing.book is None or not listing.is_licensed:
            return super().record_of(listing)
        offered = dict.fromkeys(each for license_ in listing.licenses for each in license_.formats)
        formats = [FormatData(content_type=kind, drm_scheme=drm) for kind, drm in offered]
        links = [each for each in listing.book.links if each.rel not in (Rel.DOWNLOAD, Rel.OPEN_ACCESS)]
        # The pool is counted from its licenses, and lends nothing until it has one.
        lending = CirculationData(licenses_owned=0, formats=formats)
        return replace(listing.book, links=links, circulation=lending) if formats else None

    async def current_terms(self, license_: LicenseData) -> LicenseData:
        """Fetch what is left of a license from its License Info Document. The feed gives only what was bought."""
        if license_.status_url is None:
            raise UnreadableReply("licence, which links to no License Info Document,")
        reply = await self.account.send("GET", license_.status_url, accept=_INFO_TYPE, max_wait=HARVEST_WAIT_SECONDS)
        return with_license_info(license_, reply.content())

    async def checkout(self, order: Order) -> Confirmation:
        if order.license is None:
            return await super().checkout(order)
        try:
            template = URITemplate(order.license.checkout_url or "")
        except ValueError:
            raise CannotIssueLoan("The distributor's URL for loans cannot be read.") from None
        url = template.expand({"id": order.license.identifier, **await self._variables(order, template)})
        try:
            reply = await self.account.send("POST", url, accept=_STATUS_TYPES)
        except UrlRefused as error:
            if not error.redirected:
                raise CannotIssueLoan(str(error)) from None
            raise
        _raise_refusal(reply)
        status = LoanStatus.read(reply.content(), reply.url)
        if not status.is_live:
            raise CannotIssueLoan("The distributor has ended the loan already. Please try again.")
        return Confirmation(storable(await self._url_of(status)), status.ends_at)

    async def fulfil(self, order: Order, wanted: Format) -> Redirect | Document:
        if order.loan.external_identifier is None:
            return await super().fulfil(order, wanted)
        reply = await self.account.send("GET", order.loan.external_identifier, accept=_STATUS_TYPES)
        status = LoanStatus.read(reply.content(), reply.url)
        if not status.is_live:
            raise LoanEnded
        rel, kind = _link_for(wanted)
        if (href := status.href(rel, kind)) is None:
            raise CannotFulfil("The distributor does not offer this loan in that format.")
        if wanted.drm_scheme is None:
            return Redirect(distributor_url(href))
        body = (await self.account.send("GET", href, accept=f"{kind}, */*;q=0.1")).content()
        # The loan is about to be locked to this format, which an error page must not bring about.
        if not (json_object(body) if kind.endswith("json") else b"fulfillmentToken" in body):
            raise UnreadableReply("licence for this loan")
        return Document(body, kind)

    async def check_in(self, order: Order) -> None:
        if order.loan.external_identifier is None:
            return
        reply = await self.account.send("GET", order.loan.external_identifier, accept=_STATUS_TYPES)
        if reply.status in (404, 410):
            return
        status = LoanStatus.read(reply.content(), reply.url)
        # A loan with no such link cannot be returned early. It runs out there, and harvests count it until then.
        if status.is_live and (href := status.href("return")):
            reply = await self.account.send("PUT", href, accept=_STATUS_TYPES)
            if LoanStatus.read(reply.content(), reply.url).is_live:
                raise RemoteFailure("The distributor did not take the book back.")

    async def _variables(self, order: Order, template: URITemplate) -> dict[str, str]:
        site, loan, now = order.site, order.loan, order.site.clock()
        assert loan.patron_id is not None, "an open loan has a patron"
        values = {
            "checkout_id": str(loan.checkout_id),
            "expires": loan.due_at and loan.due_at.isoformat(timespec="seconds"),
            "notification_url": notification_url(site, loan),
            "hint": self.options.passphrase_hint,
            "hint_url": self.options.passphrase_hint_url or site.settings.public_url or self.options.url.split("?")[0],
        }
        async with site.database.transaction() as db:
            kind = CredentialType.DISTRIBUTOR_ALIAS
            values["patron_id"] = await ensure_credential(
                db, site.keyring, loan.patron_id, kind, now=now, integration_id=self.integration_id
            )
            if "passphrase" in template.variable_names:
                hashed = await lcp_key(db, site.keyring, loan.patron_id, now=now)
                values["passphrase"] = base64.b64encode(bytes.fromhex(hashed)).decode()
        return {name: value for name, value in values.items() if value}

    async def _url_of(self, status: LoanStatus) -> str:
        """Return a status document's URL, from its own `self` link or else from the LCP license."""
        if own := status.href("self"):
            return own
        if license_ := status.href("license", LCP_DRM):
            reply = await self.account.send("GET", license_)
            for link in links_in(json_object(reply.content()).get("links"), reply.url):
                if link.rel == "status" and link.href:
                    return link.href
        raise UnreadableReply("status document, which does not give its URL,")


def _raise_refusal(reply: Reply) -> None:
    """Raise if the reply is a firm ODL refusal. After any other error, an earlier try may still have made a loan."""
    kind = text(json_object(reply.body).get("type")) if 400 <= reply.status < 500 else ""
    if kind in _NO_COPY:
        raise NoCopy("The distributor has no copy free.")
    if kind.startswith(_ERROR) and reply.status not in (401, 408):
        raise CannotIssueLoan(f"The distributor refused the loan ({kind.rpartition('/')[2][:40]}).")


def _link_for(wanted: Format) -> tuple[str, str]:
    """Return the relation and the type of the status document's link."""
    if wanted.drm_scheme == FEEDBOOKS_AUDIO:
        return "manifest", wanted.content_type
    return ("license", wanted.drm_scheme) if wanted.drm_scheme else ("publication", wanted.content_type)
