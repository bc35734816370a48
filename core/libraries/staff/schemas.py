"""What is accepted and returned about staff, their tokens, and the log of their changes."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field, SecretStr

from core.libraries.staff.tables import Role
from core.platform.schemas import RequestModel, ResponseModel

SHORTEST_PASSWORD = 8


class RoleHeld(RequestModel):
    role: Role
    library: str | None = None
    """A library's short name. Without it, the role is for the whole site."""


class StaffPublic(ResponseModel):
    id: int
    email: str
    roles: list[RoleHeld]


class StaffCreate(RequestModel):
    email: str
    password: str
    roles: list[RoleHeld] = Field(max_length=1000)


class StaffChange(RequestModel):
    password: str | None = None
    roles: list[RoleHeld] | None = Field(default=None, max_length=1000)
    """They replace the roles that the account has."""


class PasswordChange(RequestModel):
    old_password: SecretStr
    new_password: SecretStr = Field(min_length=SHORTEST_PASSWORD)
    """8 characters or more."""


class TokenCreate(RequestModel):
    name: str
    days: int | None = Field(default=None, ge=1, le=3650)


class TokenPublic(ResponseModel):
    id: int
    name: str
    created_at: datetime
    expires_at: datetime | None
    used_at: datetime | None


class TokenIssued(TokenPublic):
    token: str


class FieldChange(BaseModel):
    name: str
    private: bool = False
    """Whether the field is private, so that its values were not logged."""
    before: Any = None
    after: Any = None


class Change(BaseModel):
    action: Literal["added", "changed", "removed"]
    kind: str
    name: str
    facts: list[FieldChange]


class ChangeSet(BaseModel):
    """All that one request or command changed at once."""

    id: int
    at: datetime
    staff: str
    total: int
    changes: list[Change]
    """The first twenty. Search for the others."""
