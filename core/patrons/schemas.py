from datetime import date, datetime
from typing import Annotated, cast

from pydantic import AliasChoices, BaseModel, BeforeValidator, Field, SecretStr

from core.libraries.configuration.options import Email
from core.patrons.patrons import LONGEST_TEXT, SHORTEST_PIN, PatronData
from core.platform.schemas import Key, RequestModel, ResponseModel

_Text = Annotated[str, Field(max_length=LONGEST_TEXT)]


def _blank_as_none(value: object) -> object:
    return value.strip() or None if isinstance(value, str) else value


class _Details(BaseModel, use_attribute_docstrings=True):
    name: _Text | None = None
    email: Annotated[Email | None, BeforeValidator(_blank_as_none)] = None
    """Where notices are sent."""
    username: _Text | None = Field(default=None, title="User name")
    """Signs in like the card number."""
    patron_type: _Text | None = None
    """Such as Adult or Child. Loan policies go by it."""
    home_location: _Text | None = Field(default=None, title="Home branch")
    expires_on: date | None = Field(default=None, title="Good until")
    block_reason: _Text | None = Field(default=None, title="Reason for a block")
    """The patron is shown it."""


class PatronChange(_Details, RequestModel):
    """What is left out stays as it is, and null empties."""

    card: _Text | None = Field(default=None, title="Card number")
    """A new card keeps the loans and holds, and the old one stops working."""
    pin: SecretStr | None = Field(default=None, min_length=SHORTEST_PIN)
    """Any text of 4 characters or more. A patron with none is checked by the library's ILS."""
    external_identifier: _Text | None = None
    """A permanent id, by which an import or an ILS finds the patron when the card is replaced."""

    @property
    def data(self) -> PatronData:
        given = self.model_dump(exclude_unset=True, exclude={"pin"})
        return cast(PatronData, {"authorization_identifier" if k == "card" else k: v for k, v in given.items()})


class PatronCreate(PatronChange):
    card: _Text = Field(title="Card number")


class PatronPublic(_Details, ResponseModel):
    id: int
    card: str = Field(validation_alias=AliasChoices("card", "authorization_identifier"))
    external_identifier: str
    keep_history: bool
    created_at: datetime


class ReplacedCardPublic(ResponseModel):
    card: str
    replaced_at: datetime


class Confinement(RequestModel):
    name: str = Field(title="Patron type")
    """As it is written on patrons' records."""
    root_lane_id: Key | None = Field(default=None, title="Only this lane")
    audiences: list[str] = Field(default_factory=list, title="Only books for")
    """If none is chosen, they see books for every audience."""
