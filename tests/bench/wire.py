"""Timed requests over one keep-alive connection, with as little client as possible."""

import http.client
import time
from urllib.parse import urlsplit

from api.hosting.embedded.node import authorization

_KEPT_ALIVE_SECONDS = 4
"""After five, uvicorn closes a connection."""


class Connection:
    def __init__(self, url):
        parts = urlsplit(url)
        self._link = http.client.HTTPConnection(parts.hostname, parts.port, timeout=300)
        self._headers = {"Authorization": authorization(parts.password)} if parts.password else {}
        self._used = time.monotonic()

    def request(self, method, target, body=None, headers=None, *, status=200):
        """The seconds that it took, and the body."""
        parts = urlsplit(target)
        headers = self._headers | (headers or {}) | ({"Content-Type": "application/json"} if body else {})
        if time.monotonic() - self._used > _KEPT_ALIVE_SECONDS:
            self._link.close()
        started = time.perf_counter()
        self._link.request(method, f"{parts.path}?{parts.query}" if parts.query else parts.path, body, headers)
        self.reply = self._link.getresponse()
        content = self.reply.read()
        seconds, self._used = time.perf_counter() - started, time.monotonic()
        assert self.reply.status == status, (target, self.reply.status, content[:500])
        return seconds, content

    def get(self, target, headers=None, *, status=200):
        return self.request("GET", target, None, headers, status=status)

    def close(self):
        self._link.close()
