"""A web server on loopback that stands in for an outside service."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from core.platform.http.client import not_before


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: dict
    body: bytes


@dataclass
class Answer:
    status: int = 200
    body: object = b""
    """Bytes, text, or what is to be sent as JSON."""
    headers: dict = field(default_factory=dict)


class Web:
    """`pages` maps a path to a body, an `Answer`, or a function from the request to either."""

    def __init__(self):
        self.url, self.pages, self.requests = None, {}, []

    def page(self, request):
        return self.pages.get(request.path, Answer(404))

    def answer(self, request):
        self.requests.append(request)
        page = self.page(request)
        page = page(request) if callable(page) else page
        return page if isinstance(page, Answer) else Answer(200, page)


@contextmanager
def serving(web):
    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            url, sent = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
            answer = web.answer(Request(self.command, url.path, dict(parse_qsl(url.query)), dict(self.headers), sent))
            body = answer.body if isinstance(answer.body, bytes | str) else json.dumps(answer.body)
            body = body.encode() if isinstance(body, str) else body
            self.send_response(answer.status)
            for name, value in (answer.headers | {"Content-Length": len(body)}).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_HEAD = do_POST = do_PUT = do_DELETE = respond  # noqa: N815

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        web.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield web
        finally:
            server.shutdown()
            # A later server may get the same port.
            not_before.clear()
