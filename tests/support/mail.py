"""A real SMTP server on loopback."""

import asyncio
import email
import email.policy
from contextlib import asynccontextmanager

from aiosmtpd.smtp import SMTP

from core.libraries.configuration.integrations import set_up


class Postbox:
    def __init__(self):
        self.messages, self.port = [], None
        self.refusals = {}
        """The server's answer, by address."""

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.messages.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @property
    def subjects(self):
        return [(message["To"], message["Subject"]) for message in self.messages]


@asynccontextmanager
async def mail_server(site=None, *, ssl=None, **options):
    """With a site, its library is set up to use it. With `ssl`, it speaks TLS from the first byte."""
    box, loop = Postbox(), asyncio.get_running_loop()
    server = await loop.create_server(lambda: SMTP(box, hostname="mail.test", **options), "127.0.0.1", 0, ssl=ssl)
    async with server:
        box.port, box.server = server.sockets[0].getsockname()[1], server
        if site:
            settings = {"host": "127.0.0.1", "port": box.port, "security": "none", "sender": "desk@library.example"}
            async with site.database.transaction() as db:
                await set_up(db, site.keyring, "Mail", "smtp", settings)
        yield box
