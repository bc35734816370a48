from dataclasses import dataclass
from datetime import datetime

from pydantic import BaseModel

from core.platform.schemas import RequestModel


class NewClient(RequestModel):
    name: str
    collection: str


class ClientSecret(BaseModel):
    url: str
    secret: str


@dataclass(frozen=True, slots=True)
class ClientSummary:
    name: str
    collection: str
    created_at: datetime
    used_at: datetime | None
