"""A source that is read on a schedule, in its own way."""

from collections import Counter
from datetime import timedelta
from typing import Any

from core.circulation.services import Services
from core.configuration.protocols import Connector


class Harvester(Connector):
    @property
    def every(self) -> timedelta:
        raise NotImplementedError

    async def harvest(self, site: Services, mark: dict[str, Any]) -> Counter[str]:
        """One pass, which must be safe to repeat. What it writes in `mark` is kept only if it reaches its end."""
        raise NotImplementedError
