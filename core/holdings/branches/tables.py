from datetime import datetime
from enum import StrEnum
from typing import Any

import sqlalchemy as sa
from sqlmodel import Field

from core.platform.storage import columns as c


class Status(StrEnum):
    """A copy's condition, as staff set it. Only one that is `can_circulate` can be lent."""

    CAN_CIRCULATE = "can_circulate"
    REFERENCE = "reference"
    MISSING = "missing"
    LOST = "lost"
    LENT_BEFORE = "lent_before"
    """It was out on a loan of the system that it was imported from."""
    DAMAGED = "damaged"
    IN_BINDING = "in_binding"
    SCANNING = "scanning"
    WITHDRAWN = "withdrawn"


LENDABLE = (Status.CAN_CIRCULATE, Status.LENT_BEFORE)
"""Only these count as copies to lend, and can be queued for."""
GONE = (Status.MISSING, Status.LOST, Status.WITHDRAWN)
"""The catalog does not show these."""
UNACCOUNTED_FOR = (Status.MISSING, Status.LOST, Status.LENT_BEFORE)
"""A scan proves these wrong."""


class State(StrEnum):
    """Where a copy is: on the shelf, on loan, in transit and so on. `moves` says how that can change."""

    ON_SHELF = "on_shelf"
    TO_PULL = "to_pull"
    """Still on the shelf, and on the pull list. It is nobody's until it is scanned."""
    IN_HAND = "in_hand"
    """Between a scan and its answer. It is never committed."""
    IN_TRANSIT = "in_transit"
    ON_HOLD_SHELF = "on_hold_shelf"
    TO_CLEAR = "to_clear"
    """Still on the hold shelf, though its hold has ended."""
    ON_LOAN = "on_loan"


class Origin(StrEnum):
    """How a source's record names a copy that it brought."""

    LISTED = "listed"
    """By its barcode."""
    COUNTED = "counted"
    DROPPED = "dropped"
    """It was listed, and the record's latest version leaves it out."""


class Location(c.Table, table=True):
    """A branch."""

    __tablename__ = "location"
    __table_args__ = (c.unique_ignoring_case("location", "name", "library_id"),)

    id: int = c.primary_key()
    library_id: int | None = c.reference("library", "SET NULL", optional=True, index=False)
    """None for one that every library of the site uses."""
    name: str
    code: str | None = None
    """What imported files call it. It stays when the branch is renamed."""
    time_zone: str | None = None
    """None is the library's."""
    hours: dict[str, Any] = c.document()
    """An `Hours`."""
    address: str | None = None
    email: str | None = None
    phone: str | None = None
    demo: bool = False
    data_source_id: int | None = c.reference("data_source", "SET NULL", optional=True, index=False)
    """Of the import that added it, until staff change it."""


class InternalLocation(c.Table, table=True):
    """A room or a run of shelves."""

    __tablename__ = "internal_location"
    __table_args__ = (c.unique_ignoring_case("internal_location", "name", "location_id"),)

    id: int = c.primary_key()
    location_id: int = c.reference("location", "RESTRICT", index=False)
    name: str


class Item(c.Table, table=True):
    """One print copy. It is changed only under its work's lock."""

    __tablename__ = "item"
    __table_args__ = (
        c.check("transit", "(state = 'in_transit') = (bound_for_id IS NOT NULL)"),
        sa.Index("item_errand_index", "at_id", "id", postgresql_where=sa.text("state NOT IN ('on_shelf', 'on_loan')")),
        sa.Index("item_scan_index", sa.text("scan_key(barcode::text)")),
    )

    id: int = c.primary_key()
    barcode: str = Field(unique=True)
    """In capitals."""
    identifier_id: int = c.reference("identifier", "RESTRICT")
    holding_id: int = c.reference("holding", "CASCADE")
    home_id: int = c.reference("location", "RESTRICT")
    internal_location_id: int | None = c.reference("internal_location", "RESTRICT", optional=True)
    at_id: int = c.reference("location", "RESTRICT", index=False)
    """Where it was last seen."""
    bound_for_id: int | None = c.reference("location", "RESTRICT", optional=True, index=False)
    state: State = c.choice(State, default=State.ON_SHELF)
    status: Status = c.choice(Status, default=Status.CAN_CIRCULATE)
    shelf_mark: str | None = None
    restriction: str | None = None
    """Chooses its circulation policy."""
    format: str | None = None
    """None is the format of its record, unless that is an e-book's."""
    features: list[str] = c.texts()
    added_at: datetime
    origin: Origin | None = c.choice(Origin, optional=True)
    """None for one that staff added."""


class FormerBarcode(c.Table, table=True):
    """A trigger notes here each barcode that staff replace or delete, so that no import brings it back."""

    __tablename__ = "former_barcode"

    holding_id: int = c.reference("holding", "CASCADE", key=True, index=False)
    barcode: str = Field(primary_key=True)
    item_id: int | None = c.reference("item", "SET NULL", optional=True)
    """None once the copy is deleted."""


class ItemEvent(c.Table, table=True):
    """A line of a copy's history. It names no patron."""

    __tablename__ = "item_event"

    id: int = c.primary_key()
    item_id: int = c.reference("item", "CASCADE")
    at: datetime
    action: str
    location_id: int | None = c.reference("location", "SET NULL", optional=True, index=False)
    library_id: int | None = c.reference("library", "SET NULL", optional=True, index=False)
    """At whose desk it was done."""
    staff: str | None = None
    """The address of who did it. None for a patron."""
    overrode: list[str] = c.texts()
    """The refusals that were set aside, without the patron's details."""
