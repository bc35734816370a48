"""A loopback relay in front of one of the test servers, which a test can cut or hang."""

import asyncio
from contextlib import suppress
from urllib.parse import urlsplit


class Relay:
    def __init__(self, url):
        self._behind, self._url = urlsplit(url), url
        self._flowing, self._is_cut, self._links = asyncio.Event(), False, set()
        self._flowing.set()

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._connect, "127.0.0.1", 0)
        self.url = self._url.replace(f":{self._behind.port}", f":{self._server.sockets[0].getsockname()[1]}", 1)
        return self

    async def __aexit__(self, *_):
        self.cut()
        self._flowing.set()
        self._server.close()

    def cut(self):
        self._is_cut = True
        for link in self._links:
            link.transport.abort()

    def hang(self):
        self._flowing.clear()

    def mend(self):
        self._is_cut = False
        self._flowing.set()

    async def _connect(self, near_reader, near_writer):
        if self._is_cut:
            near_writer.transport.abort()
            return
        far_reader, far_writer = await asyncio.open_connection(self._behind.hostname, self._behind.port)
        self._links |= {near_writer, far_writer}
        await asyncio.gather(self._pass(near_reader, far_writer), self._pass(far_reader, near_writer))
        self._links -= {near_writer, far_writer}

    async def _pass(self, reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(65536):
                await self._flowing.wait()
                writer.write(data)
                await writer.drain()
        writer.close()
