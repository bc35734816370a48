from pydantic import Field

from core.platform.schemas import Key, RequestModel, ResponseModel

LAST_POSITION = 10**6


class LaneCreate(RequestModel):
    name: str
    query: str
    parent: Key | None = None
    inherits: bool = True
    """Narrow it by its parent's query."""


class LaneChange(RequestModel):
    name: str | None = None
    query: str | None = None
    inherits: bool | None = None
    visible: bool | None = None


class LaneMove(RequestModel):
    parent: Key | None
    """Null puts it at the top level."""
    position: int | None = Field(default=None, ge=1, le=LAST_POSITION)
    """Its place among its siblings, from 1. By default, last."""


class LanePublic(ResponseModel):
    id: int
    name: str
    query: str
    size: int
    parent: int | None
    depth: int
    inherits: bool
    visible: bool
