"""One connection to a SIP2 server."""

import asyncio
import re
import ssl
import tempfile
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from itertools import count

from core.integrations.sip2.frames import BadFrame, Codec, Frame
from core.integrations.sip2.options import Sip2Options
from core.platform.errors import RemoteFailure

_RESEND = "96"
_TRIES = 5
_LONGEST_REPLY = 256 * 1024
_LINE = re.compile(rb"[\r\n\0]*([^\r\n\0][^\r\n]*)[\r\n]")


class Connection:
    def __init__(self, options: Sip2Options, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._options, self._reader, self._writer = options, reader, writer
        self._codec = Codec(options.encoding, options.separator)
        self._sequence = count()

    async def ask(self, head: str, fields: Mapping[str, str | None], *, expect: str) -> Frame:
        sequence: int | None = next(self._sequence)
        async with asyncio.timeout(self._options.timeout_seconds):
            for _ in range(_TRIES):
                self._writer.write(self._codec.write(head, fields, sequence=sequence, checksum=self._options.checksums))
                reply = self._codec.read(await self._line())
                if reply.code == expect:
                    return reply
                if reply.code != _RESEND:
                    raise BadFrame(f"it answered message {head[:2]} with {reply.code}")
                sequence = None
        raise BadFrame(f"it asked for message {head[:2]} {_TRIES} times over")

    async def _line(self) -> bytes:
        received = b""
        while not (line := _LINE.match(received)):
            if len(received) > _LONGEST_REPLY:
                raise BadFrame("its answer has no end")
            if not (more := await self._reader.read(_LONGEST_REPLY)):
                raise BadFrame("it hung up")
            received += more
        return line[1]


@asynccontextmanager
async def connected(options: Sip2Options) -> AsyncIterator[Connection]:
    """Open a connection and log in. Whatever goes wrong inside the block is raised as `RemoteFailure`."""
    try:
        tls = await asyncio.to_thread(_tls, options) if options.security == "tls" else None
        async with asyncio.timeout(options.timeout_seconds):
            reader, writer = await asyncio.open_connection(options.host, options.port, ssl=tls)
        try:
            connection = Connection(options, reader, writer)
            await _log_in(connection, options)
            yield connection
        finally:
            writer.close()
    except (OSError, ValueError) as error:
        silence = f"it gave no answer in {options.timeout_seconds:g} seconds"
        why = silence if isinstance(error, TimeoutError) else str(error) or "it hung up"
        raise RemoteFailure(f"The library's system for checking cards could not be used: {why}.") from error


async def _log_in(connection: Connection, options: Sip2Options) -> None:
    if options.username:
        password = options.password.get_secret_value() if options.password else ""
        fields = {"CN": options.username, "CO": password, "CP": options.location}
        if not (await connection.ask("9300", fields, expect="94")).fixed.startswith("1"):
            raise BadFrame("it refused the login of this server")


def _tls(options: Sip2Options) -> ssl.SSLContext:
    context = ssl.create_default_context(cadata=options.ca_certificate)
    if options.client_certificate:
        # OpenSSL takes a key only from a file. Nobody else can read this one.
        with tempfile.NamedTemporaryFile("w") as file:
            file.write(options.client_certificate.get_secret_value())
            file.flush()
            context.load_cert_chain(file.name, password="")
    return context
