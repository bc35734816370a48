"""uvicorn's HTTP, with a limit on the wait for a request's headers, which it would otherwise wait for without end."""

import asyncio

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from api.http import limits


class ImpatientProtocol(HttpToolsProtocol):
    _timer: asyncio.TimerHandle

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._await_headers()

    def on_message_begin(self) -> None:
        super().on_message_begin()
        if self._timer.cancelled():
            self._await_headers()

    def on_headers_complete(self) -> None:
        self._timer.cancel()
        super().on_headers_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def _await_headers(self) -> None:
        self._timer = self.loop.call_later(limits.STALL_SECONDS, self.transport.close)
