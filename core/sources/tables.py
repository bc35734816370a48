from core.storage import columns as c


class RemoteHold(c.Table, table=True):
    """A hold that we have placed at a distributor for a patron, and must cancel there when it ends here."""

    __tablename__ = "remote_hold"

    integration_id: int = c.reference("external_integration", "CASCADE", key=True, index=False)
    patron_id: int = c.reference("patron", "CASCADE", key=True)
    identifier_id: int = c.reference("identifier", "CASCADE", key=True)
    ready: bool = False
    """The distributor is keeping a copy for the patron."""
