from pydantic import Field, SecretStr

from core.libraries.configuration.options import Line, Options, WebUrl


class OverDriveOptions(Options):
    client_key: Line
    """The key of the API account, which must be approved for circulation."""
    client_secret: SecretStr
    """The secret of the API account."""
    account_id: int = Field(ge=1)
    """The library's or consortium's id at OverDrive."""
    website_id: int = Field(ge=1)
    """The id of its OverDrive website."""
    every_minutes: int = Field(default=15, ge=1, le=1440)
    """How often changes are read, and holds passed on."""
    read_shelves: bool = True
    """When a patron opens their shelf, ask what they have in OverDrive's own app. That tells OverDrive their card."""
    url: WebUrl = "https://api.overdrive.com"
    """The URL of the discovery APIs."""
    token_url: WebUrl = "https://oauth.overdrive.com/token"
    """The URL that issues the library's token."""
    patron_url: WebUrl = "https://patron.api.overdrive.com"
    """The URL of the circulation APIs."""
    patron_token_url: WebUrl = "https://oauth-patron.overdrive.com/patrontoken"
    """The URL that issues a patron's token."""


class OverDriveLibraryOptions(Options):
    ils_name: str = Field(default="default", pattern=r"^\S{1,100}$")
    """The name under which OverDrive checks this library's cards."""
    advantage_id: int | None = Field(default=None, ge=1)
    """This library's Advantage account, whose copies become a child collection."""
