from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from email.message import EmailMessage
from typing import Literal

import aiosmtplib
from pydantic import Field, SecretStr

from core.circulation.mail import Mailer, Undeliverable
from core.libraries.configuration.options import Email, Line, Options
from core.platform.errors import RemoteFailure


class SmtpOptions(Options):
    host: Line
    """The mail server."""
    port: int = Field(default=587, ge=1, le=65535)
    """As a rule 587 with `starttls`, and 465 with `tls`."""
    security: Literal["starttls", "tls", "none"] = "starttls"
    """A server that does not offer what is chosen is refused."""
    username: Line | None = None
    """The user name, left out if the server asks for no sign-in."""
    password: SecretStr | None = None
    """The password for that user name."""
    sender: Email
    """The e-mail address that notices come from."""
    timeout_seconds: float = Field(default=15, gt=0, le=45)
    """How long to wait for each answer."""


class SmtpLibraryOptions(Options):
    sender: Email | None = None
    """This library's own e-mail address for notices."""


class Smtp(Mailer):
    options_model = SmtpOptions
    library_options_model = SmtpLibraryOptions
    options: SmtpOptions
    library_options: SmtpLibraryOptions | None

    @property
    def sender(self) -> str:
        return (self.library_options and self.library_options.sender) or self.options.sender

    async def send(self, message: EmailMessage) -> None:
        async with self._session() as server:
            try:
                await server.send_message(message)
            except aiosmtplib.SMTPRecipientsRefused as error:
                code = error.recipients[0].code
                raise Undeliverable(f"The mail server refused the address ({code}).", final=code >= 500) from None
            except aiosmtplib.SMTPDataError as error:
                raise Undeliverable(f"The mail server refused it ({error.code}).", final=error.code >= 500) from None
            except aiosmtplib.SMTPNotSupported:
                raise Undeliverable("The mail server takes only addresses in ASCII.", final=True) from None

    async def self_test(self) -> AsyncIterator[str]:
        async with self._session() as server:
            signed_in = f" as {self.options.username}" if self.options.username else ""
            yield f"Connected to {self.options.host}{signed_in} (security: {self.options.security})."
            await server.mail(self.sender)
            await server.rset()
            yield f"It accepts mail from {self.sender}."

    @asynccontextmanager
    async def _session(self) -> AsyncIterator[aiosmtplib.SMTP]:
        options = self.options
        server = aiosmtplib.SMTP(
            hostname=options.host,
            port=options.port,
            username=options.username,
            password=options.password.get_secret_value() if options.password else None,
            use_tls=options.security == "tls",
            start_tls=options.security == "starttls",
            timeout=options.timeout_seconds,
        )
        try:
            async with server:
                yield server
        except (aiosmtplib.SMTPException, OSError) as error:
            raise RemoteFailure(f"The mail server {options.host} could not be used: {error}") from error
        finally:
            server.close()
