"""What is accepted and returned about integrations. The settings themselves are declared in `options.py`."""

from datetime import datetime
from typing import Any

from pydantic import Field

from core.platform.schemas import RequestModel, ResponseModel


class IntegrationCreate(RequestModel):
    name: str
    protocol: str
    settings: dict[str, Any] = Field(default_factory=dict)
    """The integration's own settings, and those for the library."""
    library: str | None = None
    """The library that uses it. By default, the first library."""
    collection: str | None = None
    """The collection that a distributor supplies."""


class ProtocolPublic(ResponseModel):
    name: str
    goal: str
    settings: dict[str, Any]
    library_settings: dict[str, Any]


class SelfTestStep(ResponseModel):
    ok: bool
    message: str


class SelfTest(ResponseModel):
    at: datetime
    ok: bool
    steps: list[SelfTestStep]


class IntegrationPublic(ResponseModel):
    id: int
    name: str
    protocol: str
    goal: str
    collection_id: int | None
    libraries: list[str]
    self_test: SelfTest | None
