"""What lending asks of a distributor. No lock is held during a call, and any call may be made twice."""

from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar

from core.catalog.tables import Identifier
from core.circulation.errors import CannotIssueLoan
from core.circulation.tables import Loan
from core.holdings.licensing.tables import License
from core.libraries.configuration.integrations import connect
from core.libraries.configuration.protocols import Connector, Goal, connector_class
from core.libraries.configuration.tables import ExternalIntegration
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.site import Site

_NEAREST = """
    WITH RECURSIVE line AS (
        SELECT id, parent_id, 0 AS depth FROM collection WHERE id = %s
        UNION ALL SELECT c.id, c.parent_id, depth + 1 FROM collection c JOIN line ON c.id = line.parent_id
    ) SELECT i.id FROM line JOIN external_integration i ON i.collection_id = line.id ORDER BY depth LIMIT 1
"""
_SUPPLYING = """
    SELECT id, protocol FROM external_integration JOIN library_reach USING (collection_id) WHERE library_id = %s
"""


@dataclass(frozen=True, slots=True)
class Order:
    """The loan that a call is about. Its records are for reading."""

    site: Site
    loan: Loan
    license: License | None
    identifier: tuple[str, str]


@dataclass(frozen=True, slots=True)
class Confirmation:
    external_identifier: str | None = None
    due_at: datetime | None = None
    """Set only if it differs from the due date that was asked for."""


@dataclass(frozen=True, slots=True)
class Format:
    mechanism_id: int
    content_type: str
    drm_scheme: str | None
    url: str | None
    """Where the source says that the book is."""


@dataclass(frozen=True, slots=True)
class Redirect:
    url: str


@dataclass(frozen=True, slots=True)
class Document:
    """A DRM licence or a bearer token, relayed to the app."""

    body: bytes
    media_type: str


class NoCopy(CannotIssueLoan):
    """The licence or pool has none free after all. The next licence is tried, and then the patron is queued."""


class LoanEnded(Exception):
    """At the distributor, the loan is over."""


class Distributor(Connector):
    """A system that lends a collection's books. Each method raises `RemoteFailure` when the outcome is not known."""

    goal = Goal.LICENSES
    locks_format: ClassVar[bool] = False
    """A loan can be downloaded only in the first format that was asked for."""
    has_own_app: ClassVar[bool] = False
    """Patrons also borrow from it without us."""
    has_plain_links: ClassVar[bool] = False
    """Its books can still be downloaded once the integration is removed."""

    async def checkout(self, order: Order) -> Confirmation:
        """Make the loan, only once for each `loan.checkout_id`. A refusal raises `CannotIssueLoan`."""
        raise NotImplementedError

    async def fulfil(self, order: Order, wanted: Format) -> Redirect | Document:
        """Get the book, or a licence for it. May raise `LoanEnded` or `CannotFulfil`."""
        raise NotImplementedError

    async def check_in(self, order: Order) -> None:
        """Return the loan. One that has already ended counts as a success."""
        raise NotImplementedError

    async def catch_up(self, site: Site, patron_id: int) -> bool:
        """Record what the patron has done in its own app. False if it did not ask, as when it has done so lately."""
        return False


async def with_own_apps(db: Session, site: Site, library_id: int) -> list[Distributor]:
    """Connect to each distributor that supplies the library and has an app of its own."""
    found = []
    for integration_id, protocol in await sql.fetch_all(db, tuple[int, str], _SUPPLYING, [library_id]):
        if issubclass(kind := connector_class(protocol), Distributor) and kind.has_own_app:
            integration = await db.get_one(ExternalIntegration, integration_id)
            found.append(await connect(db, site.keyring, integration, library_id))
    return [each for each in found if isinstance(each, Distributor)]


async def integration_of(db: Session, collection_id: int) -> int | None:
    """Find the id of the collection's distributor. A child with none of its own uses its parent's."""
    return await sql.fetch_one(db, int, _NEAREST, [collection_id])


async def order_for(db: Session, site: Site, loan: Loan) -> tuple[Distributor, Order]:
    distributor = await connect(
        db, site.keyring, await db.get_one(ExternalIntegration, loan.integration_id), loan.library_id
    )
    assert isinstance(distributor, Distributor)
    license_ = await db.get(License, loan.license_id) if loan.license_id else None
    identifier = await db.get_one(Identifier, loan.identifier_id)
    return distributor, Order(site, loan, license_, (identifier.type, identifier.value))
