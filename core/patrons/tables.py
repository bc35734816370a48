import secrets
from datetime import date, datetime

import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c

INTERNAL_COLUMNS = frozenset({"pin_hash", "imported_pin", "stamp", "search_name"})
"""The columns of a patron that are never shown or exported."""


def new_stamp() -> str:
    return secrets.token_hex(8)


class Patron(c.Table, table=True):
    """One person's membership of one library."""

    __tablename__ = "patron"
    __table_args__ = (
        c.unique_ignoring_case("patron", "external_identifier", "library_id"),
        c.unique_ignoring_case("patron", "authorization_identifier", "library_id"),
        sa.Index("patron_username_unique", "library_id", sa.text("lower(username::text)"), unique=True),
        sa.Index("patron_card_scan_index", sa.text("scan_key(authorization_identifier::text)")),
        sa.Index("patron_username_scan_index", sa.text("scan_key(username::text)")),
    )

    id: int = c.primary_key()
    library_id: int = c.reference("library", "RESTRICT", index=False)
    external_identifier: str
    """Permanent: it finds the patron again when the card is replaced."""
    authorization_identifier: str
    """The number on the card."""
    username: str | None = None
    pin_hash: str | None = None
    """None where the library's ILS checks the PIN. An imported bcrypt hash stays until the first sign-in."""
    imported_pin: str | None = None
    """A digest of the hash that a file last gave, so that the same file again does not undo a newer PIN."""
    stamp: str = Field(default_factory=new_stamp)
    """Changing it ends every token and remembered sign-in."""
    name: str | None = None
    search_name: str | None = None
    """The name without case or accents."""
    email: str | None = None
    patron_type: str | None = None
    home_location: str | None = None
    """A branch's name or code."""
    expires_on: date | None = None
    """The last day on which the card is good."""
    block_reason: str | None = None
    block_ends_on: date | None = None
    """The day on which the block is lifted, if an imported file gave one."""
    keep_history: bool = False
    synchronize_annotations: bool | None = None
    """None until the patron has been asked."""
    demo: bool = False
    """The card works only under `serve --demo`."""
    created_at: datetime


class ReplacedCard(c.Table, table=True):
    """A card that a patron used to have. It no longer works, and cannot be given to anyone else."""

    __tablename__ = "replaced_card"
    __table_args__ = (sa.Index("replaced_card_scan_index", sa.text("scan_key(card::text)")),)

    id: int = c.primary_key()
    patron_id: int = c.reference("patron", "CASCADE")
    card: str
    replaced_at: datetime
    by_ils: bool = False
    """Whether the library's ILS replaced it, and so may bring it back."""


class PatronSession(c.Table, table=True):
    """A browser's sign-in. Its token is good only while this row is there."""

    __tablename__ = "patron_session"

    id: int = c.primary_key()
    patron_id: int = c.reference("patron", "CASCADE")
    expires_at: datetime


class PatronType(c.Table, table=True):
    """What patrons of one type are confined to. A type with no row sees everything."""

    __tablename__ = "patron_type"
    __table_args__ = (c.unique_ignoring_case("patron_type", "name", "library_id"),)

    id: int = c.primary_key()
    library_id: int = c.reference("library", "CASCADE", index=False)
    name: str
    root_lane_id: int | None = c.big_integer(optional=True)
    """No foreign key: if the lane is removed, its patrons must see nothing rather than everything."""
    audiences: list[str] = c.texts()
    """Empty is all of them."""
