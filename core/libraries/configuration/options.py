"""What can be set. A model's fields give the types, defaults and descriptions; a `SecretStr` is stored encrypted."""

import re
from typing import Annotated, Literal, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, SecretStr

from core.platform.errors import InvalidInput
from core.platform.text import checked_email


def _email(text: str) -> str:
    try:
        return checked_email(text)
    except InvalidInput as error:
        raise ValueError("it is not an e-mail address") from error


def _time_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError) as error:
        raise ValueError("it is not a time zone such as Europe/Oslo") from error


def _colour(text: str) -> str:
    if not re.fullmatch("#?[0-9A-Fa-f]{6}", text):
        raise ValueError("it is not a colour such as #8a2f4d")
    return f"#{text.removeprefix('#').lower()}"


Colour = Annotated[str, AfterValidator(_colour)]
TimeZone = Annotated[str, AfterValidator(_time_zone)]
Email = Annotated[str, AfterValidator(_email)]
Line = Annotated[str, Field(min_length=1, max_length=500, pattern=r"^[^\x00-\x1f]*$")]
WebUrl = Annotated[str, Field(max_length=2000, pattern=r"^https?://[^\s<>\"\x00-\x1f]+$")]


class Options(BaseModel):
    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True, hide_input_in_errors=True)

    @classmethod
    def is_secret(cls, key: str) -> bool:
        kind = cls.model_fields[key].annotation
        return SecretStr in (kind, *get_args(kind))


class SiteOptions(Options):
    token_minutes: int = Field(default=60, ge=1, le=525_600)
    """How long a reading app's bearer token lasts."""
    notice_days: int = Field(default=7, ge=1, le=365)
    """How long a notice that cannot be sent is tried again."""
    event_days: int = Field(default=1100, ge=1, le=36_500)
    """How long the events behind the activity reports are kept. Loan statistics are kept for good."""


class LibraryOptions(Options):
    description: Line | None = None
    """A line that reading apps show under the library's name."""
    colour: Colour | None = None
    """Of links and buttons in the web catalog, such as #8a2f4d. It is made lighter or darker until it can be read."""
    time_zone: TimeZone = "UTC"
    """In which cards expire, notices give dates, and print copies fall due unless their branch has its own."""
    login_label: Line = "Card number"
    """What reading apps call the first field of the sign-in form."""
    pin_label: Line = "PIN"
    """What reading apps call the second field."""
    pin_keyboard: Literal["Default", "Number pad"] = "Default"
    """The keyboard that reading apps show for the PIN."""
    help_email: Email | None = None
    """Where patrons can write for help. Replies to notices go there."""
    website: WebUrl | None = None
    """The library's own site."""
    privacy_policy: WebUrl | None = None
    """The URL of its privacy policy."""
    terms_of_service: WebUrl | None = None
    """The URL of its terms."""
    saved_searches: int = Field(default=10, ge=1, le=50)
    """How many searches a patron may keep."""
