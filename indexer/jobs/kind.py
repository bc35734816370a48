from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from core.platform.schemas import RequestModel
from core.platform.storage.database import Session
from core.site import Site

Json = dict[str, Any]
OnProgress = Callable[[float], None]


@dataclass(frozen=True, slots=True)
class ChunkResult:
    counts: Mapping[str, int]
    problems: list[Json] = field(default_factory=list)


class JobKind(RequestModel):
    """A kind of job. Its fields are what the operator chooses."""

    async def check(self, site: Site, db: Session) -> None:
        """Refuse at once what could only fail later. This runs again before a retry."""

    async def plan(self, site: Site) -> list[Json]:
        """Return the chunks, which workers take in order and side by side."""
        return [{}]

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        """Do one chunk. It may be stopped at any moment and run again."""
        raise NotImplementedError

    async def abandon(self, site: Site) -> None:
        """Stop what would go on without the job, once it has been cancelled."""
