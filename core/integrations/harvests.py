"""What the scheduler asks of a source that is read on a schedule."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from core.integrations.opds.distributor import OpdsDistributor
from core.integrations.opds.harvest import FeedHarvest
from core.integrations.tables import Harvest
from core.libraries.configuration.protocols import Connector
from core.libraries.configuration.tables import ExternalIntegration
from core.libraries.tables import Collection
from core.site import Site


@dataclass(frozen=True, slots=True)
class Findings:
    """The result of one complete harvest."""

    counts: Mapping[str, int]
    problems: list[str] = field(default_factory=list)
    missing: list[int] | None = None
    """The identifiers that the collection holds and the pass did not meet."""


class Harvester(Connector):
    @property
    def every(self) -> timedelta:
        raise NotImplementedError

    async def harvest(self, site: Site, mark: dict[str, Any]) -> Findings:
        """Read the source once. It must be safe to repeat. What it writes in `mark` is kept only if it finishes."""
        raise NotImplementedError


class _Feed(Harvester):
    """The harvester of an OPDS feed, which is read whole each time and so needs no mark."""

    def __init__(self, distributor: OpdsDistributor) -> None:
        super().__init__(distributor.integration_id, distributor.name, distributor.options, None)
        self._distributor = distributor

    @property
    def every(self) -> timedelta:
        return timedelta(minutes=self._distributor.options.harvest_minutes)

    async def harvest(self, site: Site, mark: dict[str, Any]) -> Findings:
        async with site.database.transaction() as db:
            integration = await db.get_one(ExternalIntegration, self.integration_id)
            collection = await db.get_one(Collection, integration.collection_id)
            before = await db.get(Harvest, self.integration_id)
        reading = FeedHarvest(site, self._distributor, collection, map(tuple, mark.get("repeated", ())))
        missing = await reading.run((before and before.missing) or [])
        mark["repeated"] = sorted(reading.repeated)
        return Findings(reading.counts, reading.problems, missing)


def harvester_of(connector: Connector) -> Harvester | None:
    if isinstance(connector, Harvester):
        return connector
    return _Feed(connector) if isinstance(connector, OpdsDistributor) else None
