"""The connection to OpenSearch, and its failures in our own terms."""

import asyncio
import logging
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import msgspec
from opensearchpy import AsyncOpenSearch, JSONSerializer, exceptions

from core.platform.errors import LimitExceeded, StacklaneError, Unavailable
from core.platform.settings import Settings
from core.platform.storage.disk import DISK_FULL, disk_is_full

Json = dict[str, Any]

_UPKEEP_SECONDS = 120
_SLOW_SECONDS = 2
_TIMEOUTS_OF_A_HUNG_ENGINE = 3
_encode = msgspec.json.encode

# The client logs every failed request with a traceback. Ours are reported where they are handled.
logging.getLogger("opensearch").setLevel(logging.CRITICAL)


class SearchUnavailable(Unavailable):
    def __init__(self, reason: str, folder: Path | None = None) -> None:
        """`folder` is where OpenSearch keeps its files, if it is embedded."""
        self.is_full = disk_is_full(reason, folder)
        super().__init__(DISK_FULL if self.is_full else "The search index is not answering. Try again shortly.")
        self.add_note(reason)


class IndexMissing(SearchUnavailable):
    pass


class SearchRefused(StacklaneError):
    """OpenSearch did not accept what we sent."""


class _Serializer(JSONSerializer):
    def loads(self, s: str) -> Any:
        return msgspec.json.decode(s)

    def dumps(self, data: Any) -> Any:
        return data if isinstance(data, str | bytes) else _encode(data)


def failure(status: object, error: object, folder: Path | None = None) -> StacklaneError:
    reason = str(error)
    if "index_not_found" in reason or "no such index" in reason:
        return IndexMissing(reason)
    if any(
        sign in reason for sign in ("too_many_clauses", "too_many_nested_clauses", "maxClauseCount", "max_terms_count")
    ):
        return LimitExceeded("The query has more clauses than OpenSearch allows (1,024). Make it shorter.")
    if status == 400:
        return SearchRefused(f"OpenSearch refused a request: {reason[:1000]}")
    return SearchUnavailable(reason[:1000], folder)


class Engine:
    def __init__(self, settings: Settings) -> None:
        self.alias = settings.search_index
        self._timeout = settings.search_timeout_seconds
        self._has_replicas = settings.search_replicas > 0
        self._folder = settings.data / "services" / "opensearch"
        self._timeouts_in_a_row = self._waiting = 0
        nodes = [url.strip() for url in (settings.search_url or "").split(",")]
        self._client = AsyncOpenSearch(
            nodes, serializer=_Serializer(), maxsize=32, max_retries=len(nodes), dead_timeout=5
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._client.close()

    async def request(
        self, method: str, path: str, body: Json | bytes | None = None, parameters: Mapping[str, str] | None = None
    ) -> Any:
        """Send a request that may take long. It is given up early if the engine stops answering others too."""
        sending = asyncio.ensure_future(self._send(method, path, body, parameters, _UPKEEP_SECONDS))
        try:
            while not (await asyncio.wait([sending], timeout=_SLOW_SECONDS))[0]:
                try:
                    await self._send("GET", "/", None, None, self._timeout, is_probe=True)
                except StacklaneError as error:
                    if isinstance(error.__cause__, exceptions.ConnectionTimeout) and not sending.done():
                        raise
            return sending.result()
        finally:
            sending.cancel()

    async def search(self, body: Json) -> Json:
        parameters = {"allow_partial_search_results": "false"}
        if self._has_replicas:
            # Copies of a shard can score a little differently, so every page of one query asks the same copies.
            parameters["preference"] = str(zlib.crc32(_encode(body.get("query"))))
        reply: Json = await self._search("_search", body, parameters)
        return reply

    async def search_each(self, bodies: list[Json]) -> list[Json]:
        """Run many searches in one round trip."""
        if not bodies:
            return []
        lines = b"".join(b'{"allow_partial_search_results":false}\n%b\n' % _encode(body) for body in bodies)
        answer = await self._search("_msearch", lines)
        replies: list[Json] = answer["responses"]
        for reply in replies:
            if "error" in reply:
                raise failure(reply.get("status"), reply["error"], self._folder)
        return replies

    async def _search(self, action: str, body: Json | bytes, parameters: Mapping[str, str] | None = None) -> Any:
        return await self._send("POST", f"/{self.alias}/{action}", body, parameters, self._timeout)

    async def _send(
        self,
        method: str,
        path: str,
        body: Json | bytes | None,
        parameters: Mapping[str, str] | None,
        seconds: float,
        *,
        is_probe: bool = False,
    ) -> Any:
        """Send a request. While the engine hangs, one request at a time waits for it, and the rest fail at once."""
        if self._timeouts_in_a_row >= _TIMEOUTS_OF_A_HUNG_ENGINE and self._waiting and not is_probe:
            raise SearchUnavailable("Its last requests timed out.", self._folder)
        options = {**(parameters or {}), "request_timeout": seconds}
        self._waiting += 1
        try:
            reply = await self._client.transport.perform_request(method, path, params=options, body=body)
        except exceptions.TransportError as error:
            if isinstance(error, exceptions.ConnectionTimeout):
                self._timeouts_in_a_row += 1
                raise SearchUnavailable("It did not answer in time.", self._folder) from error
            raise failure(error.status_code, error.args[1:], self._folder) from error
        finally:
            self._waiting -= 1
        self._timeouts_in_a_row = 0
        return reply
