from typing import Literal

from pydantic import Field, SecretStr

from core.libraries.configuration.options import Line, Options


class Sip2Options(Options):
    host: Line
    """The ILS's SIP2 server."""
    port: int = Field(default=6001, ge=1, le=65535)
    """The server's port."""
    security: Literal["tls", "none"] = "tls"
    """With `tls`, a server that does not offer it is refused. With `none`, PINs cross the network as plain text."""
    ca_certificate: str | None = None
    """The authority's certificate in PEM, for a server whose certificate the system does not trust."""
    client_certificate: SecretStr | None = None
    """Our certificate and its key in one PEM text, if the server asks for one."""
    username: Line | None = None
    """The user name, left out if the server asks for no login."""
    password: SecretStr | None = None
    """The password for that user name."""
    location: Line | None = None
    """The location code that is sent with the login."""
    encoding: Literal["cp850", "utf-8", "latin-1"] = "cp850"
    """The character encoding of the messages."""
    separator: str = Field(default="|", pattern=r"^[!-/:-@\[-`{-~]$")
    """The character that ends a field."""
    checksums: bool = True
    """Whether messages carry a sequence number and a checksum."""
    date_zone: Literal["blank", "zeros"] = "blank"
    """How a date's zone is written. The standard leaves it blank, and some servers are used to `0000`."""
    status_first: bool = False
    """Whether the server wants to be asked for its status before anything else."""
    end_session: bool = True
    """Whether to end the patron's session. Auto-Graphics Verso does not take that message."""
    pins: Literal["asked", "confirmed", "none"] = "asked"
    """`asked` accepts a PIN unless the ILS says no, `confirmed` only if it says yes, and `none` needs only a card."""
    blocks: bool = True
    """Whether the ILS's blocks and fines stop a patron from borrowing here."""
    timeout_seconds: float = Field(default=5, gt=0, le=30)
    """How long to wait for each answer."""


class Sip2LibraryOptions(Options):
    institution: Line | None = None
    """The library's id in the ILS."""
    branches: Line | None = None
    """Where an ILS serves several libraries: the home branches whose patrons belong to this one, split by commas."""
