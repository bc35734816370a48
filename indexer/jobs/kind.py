from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ConfigDict

from core.platform.storage.database import Session
from core.site import Site

Json = dict[str, Any]
OnProgress = Callable[[float], None]


@dataclass(frozen=True, slots=True)
class ChunkResult:
    counts: Mapping[str, int]
    problems: list[Json] = field(default_factory=list)


class JobKind(BaseModel):
    """A kind of job. Its fields are what the operator chooses."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    async def check(self, site: Site, db: Session) -> None:
        """Refuse at once what could only fail later. It is asked again before a job is retried."""

    async def plan(self, site: Site) -> list[Json]:
        """The chunks, which workers take in order and side by side."""
        return [{}]

    async def run(self, site: Site, chunk: Json, on_progress: OnProgress) -> ChunkResult:
        """It may be stopped at any moment, and run again."""
        raise NotImplementedError

    async def abandon(self, site: Site) -> None:
        """Stop what would go on without the job, once it has been cancelled."""
