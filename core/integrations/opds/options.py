from typing import Annotated, Literal

import httpx2
from pydantic import AfterValidator, Field, SecretStr

from core.libraries.configuration.options import Line, Options, WebUrl


def split_urls(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _plain_urls(text: str) -> str:
    try:
        urls = [httpx2.URL(each) for each in split_urls(text)]
    except httpx2.InvalidURL as error:
        raise ValueError("it is not a URL") from error
    if not all(each.scheme in ("http", "https") and each.host and not each.userinfo for each in urls):
        raise ValueError("a URL begins with http:// or https://, and holds no user or password")
    return text


class DistributorOptions(Options):
    url: Annotated[WebUrl, AfterValidator(_plain_urls)]
    """The first page of the feed."""
    other_servers: Annotated[Line, AfterValidator(_plain_urls)] | None = None
    """The distributor's other servers that get its credentials, as `https://host`, split by commas."""
    authentication: Literal["basic", "oauth"] = "oauth"
    """With `oauth`, the user and password are exchanged for a token."""
    username: Line | None = None
    """The user name, or OAuth's client id."""
    password: SecretStr | None = None
    """The password, or OAuth's client secret."""
    delivery: Literal["token", "redirect"] = "token"
    """Under `oauth`, an app gets the token, or is sent where the book's URL redirects to."""
    harvest_minutes: int = Field(default=240, ge=5, le=525_600)
    """How often the feed is read."""
    timeout_seconds: float = Field(default=20, gt=0, le=300)
    """How long one request may take."""


class OdlOptions(DistributorOptions):
    authentication: Literal["basic", "oauth"] = "basic"
    """With `oauth`, the user and password are exchanged for a token."""
    passphrase_hint: Line = "Your reading app gets the passphrase from the library when you sign in."
    """What an app shows if it has to ask for the LCP passphrase."""
    passphrase_hint_url: WebUrl | None = None
    """A page with more help. By default, this site."""


class FeedOptions(DistributorOptions):
    authentication: Literal["basic"] = "basic"
    """A user and password, if there are any, go with each request for a page."""
    delivery: Literal["redirect"] = "redirect"
    """An app is sent to the URL that the feed gives."""
    harvest_minutes: int = Field(default=1440, ge=5, le=525_600)
    """How often the feed is read."""
    copies: int | None = Field(default=None, ge=1, le=10_000)
    """How many patrons can have a book that is not open access at one time. By default, any number."""
