"""A distributor on loopback. Every link in what it serves is pointed back at itself, so none leads anywhere else."""

import asyncio
import json
import re
import socket
from contextlib import asynccontextmanager, nullcontext

import uvicorn
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from core.libraries.configuration.integrations import set_up
from core.platform.http.client import not_before
from tests.support.samples import shared

EPUB = "application/epub+zip"
ADOBE, LCP = "application/vnd.adobe.adept+xml", "application/vnd.readium.lcp.license.v1.0+json"
BASIC = "Basic dG93bjpzM2NyZXQ="
VARIABLES = "{?id,checkout_id,expires,patron_id,notification_url,passphrase,hint,hint_url}"


@asynccontextmanager
async def serving(app):
    """In this process, on a port of its own. Gives the address."""
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", log_config=None, ws="none", interface="asgi3"))
    server.capture_signals = nullcontext
    with socket.create_server(("127.0.0.1", 0)) as listener:
        running = asyncio.create_task(server.serve([listener]))
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            await running


def title(number, *, concurrency=1, at="", **metadata):
    """With one licence, whose links lead to the server `at`."""
    terms = {"concurrency": concurrency, "checkouts": 20}
    license_ = {"identifier": f"L{number}", "format": EPUB, "terms": terms, "protection": {"format": [ADOBE, LCP]}}
    links = [
        {"rel": "http://opds-spec.org/acquisition/borrow", "href": f"{at}/checkout{VARIABLES}", "templated": True},
        {"rel": "self", "href": f"{at}/info/L{number}"},
    ]
    described = {"identifier": f"urn:gull:{number}", "title": f"Tide Tables {number}", "author": "Marta Quill"}
    return {"metadata": described | metadata, "licenses": [{"metadata": license_, "links": links}]}


class Distributor:
    def __init__(self):
        self.url = None
        self.pages = [[title(1)]]
        """Each is a list of publications, or a text."""
        self.info, self.loans, self.heard = {}, {}, []
        self.faults = {}
        """By the start of a path and query: a reply, or `slow`, which acts and then answers too late."""
        self.token = None
        """Set, it asks for OAuth."""
        self.status_file = None

    @classmethod
    @asynccontextmanager
    async def running(cls):
        self = cls()
        async with serving(self) as self.url:
            yield self
        # A later server may get the same port.
        not_before.clear()

    async def supply(self, site, protocol="odl", **settings):
        settings = {"url": f"{self.url}/feed", "username": "town", "password": "s3cret", **settings}
        async with site.database.transaction() as db:
            await set_up(db, site.keyring, "Gull", protocol, settings, collection="Gull")

    def sample(self, name):
        return re.sub(r'(href"?\s*[:=]\s*")https?://[^/"]+', rf"\1{self.url}", shared(f"data/odl/{name}").read_text())

    async def __call__(self, scope, receive, send):
        request = Request(scope, receive)
        self.heard.append(request)
        asked = f"{request.url.path}?{request.url.query}"
        fault = next((fault for start, fault in self.faults.items() if asked.startswith(start)), None)
        reply = fault if isinstance(fault, Response) else self._refusal(request) or self._answer(request)
        while fault == "slow" and (await receive())["type"] != "http.disconnect":
            pass
        await reply(scope, receive, send)

    def _refusal(self, request):
        expected = f"Bearer {self.token}" if self.token and request.url.path != "/token" else BASIC
        if request.headers.get("authorization") == expected:
            return None
        links = [{"rel": "authenticate", "href": "/token"}]
        flow = {"type": "http://opds-spec.org/auth/oauth/client_credentials", "links": links}
        return JSONResponse({"authentication": [flow]}, 401)

    def _answer(self, request):
        asked, steps = request.query_params, request.url.path.strip("/").split("/")
        if request.method == "POST" and "checkout_id" in asked:
            return self._check_out(asked)
        match steps:
            case ["token"]:
                return JSONResponse({"access_token": self.token, "token_type": "Bearer", "expires_in": 3600})
            case ["feed"]:
                return self._page(int(asked.get("page", 0)))
            case ["loans", checkout]:
                if request.method == "PUT":
                    self.loans[checkout]["status"] = "returned"
                return self._status(checkout)
            case ["loan", "acs"]:
                return Response("<fulfillmentToken/>")
            case ["loan", "lcp"] | ["loan", "audiobook", "manifest"] | ["api", "license", "refresh", _]:
                return JSONResponse({"from": request.url.path})
        name = asked.get("uuid", steps[-1])
        found = self.info.get(name) or self.info.get(f"urn:uuid:{name}") or {}
        prefix = "urn:uuid:" if len(name) == 36 else ""
        return JSONResponse({"identifier": prefix + name, "status": "available"} | found)

    def _page(self, number):
        if isinstance(page := self.pages[number], str):
            return Response(page)
        more = [{"rel": "next", "href": f"/feed?page={number + 1}"}] * (number + 1 < len(self.pages))
        return JSONResponse({"metadata": {"title": "Gull"}, "links": more, "publications": page})

    def _check_out(self, asked):
        if (checkout := asked["checkout_id"]) in self.loans:
            return RedirectResponse(f"/loans/{checkout}", 303)
        self.loans[checkout] = {**asked, "status": "active"}
        return self._status(checkout, 201)

    def _status(self, checkout, code=200):
        loan = self.loans[checkout]
        links = [{"rel": "license", "href": "/loan/acs", "type": ADOBE}]
        links += [{"rel": "license", "href": "/loan/lcp", "type": LCP}]
        document = json.loads(self.sample(f"status/{self.status_file}")) if self.status_file else {"links": links}
        own = [{"rel": "self", "href": f"/loans/{checkout}"}, {"rel": "return", "href": f"/loans/{checkout}{{?name}}"}]
        ours = {"status": loan["status"], "potential_rights": {"end": "2027-03-15T10:00:00Z"}}
        return JSONResponse(document | ours | {"links": own + document["links"]}, code)
