"""Schemathesis draws requests from the OpenAPI document, and none may be answered with a 5xx.

The server must fetch nothing. So the routes that take an address, set up an integration or run one are left out, no
worker runs the jobs that are queued, and this process can reach nothing but the test's own servers.
"""

import json
import re
import socket
from urllib.parse import quote, urlsplit

import hypothesis
import pytest
import schemathesis
from schemathesis import GenerationMode

from core.maintenance.demo.install import add_demo
from indexer.drain import catch_up
from tests.support.lending import staff

pytestmark = pytest.mark.slow

FETCHING = re.compile(r"(POST|PUT) /api/v1/(imports/addresses|integrations.*|monitors/.*|harvests/.*|jobs|coverage/.*)")
DRAWN = {GenerationMode.POSITIVE: 5, GenerationMode.NEGATIVE: 2}
# What a few draws would seldom hit, put in turn into each place of a valid request.
AWKWARD = {str: ["a\x00", "\ud800", "9" * 3000], int: [10**30, 2**31]}
AWKWARD[float] = AWKWARD[int]
RECORDS = {
    "lists": {"name": "Picks"},
    "providers": {"name": "Gull Books", "type": "vendor"},
    "series": {"name": "Tides"},
}


@pytest.fixture
def strangers(settings, monkeypatch):
    """The addresses, other than the test's servers', that something tried to reach. None is reached."""
    urls = [urlsplit(url) for url in (settings.search_url, settings.redis_url, settings.database_url)]
    ours, tried = {(url.hostname, url.port) for url in urls}, []
    connect, look_up = socket.socket.connect, socket.getaddrinfo

    def check(address):
        if tuple(address[:2]) not in ours:
            tried.append(address)
            raise OSError("Not one of the test's servers.")

    monkeypatch.setattr(socket.socket, "connect", lambda self, address: check(address) or connect(self, address))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *place, **how: check(place[:2]) or look_up(*place, **how))
    return tried


def draw(operation, mode, count):
    cases = []

    @hypothesis.seed(9)
    @hypothesis.settings(
        max_examples=count,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(operation.as_strategy(generation_mode=mode))
    def collect(case):
        sent = {"path": dict(case.path_parameters or {}), "query": dict(case.query or {})}
        cases.append(sent | ({"body": case.body} if isinstance(case.body, dict | list) else {}))

    try:
        collect()
    except (hypothesis.errors.Unsatisfiable, schemathesis.core.control.SkipTest):
        assert mode is GenerationMode.NEGATIVE, "Only an operation that takes anything has no wrong request."
    return cases


def spoiled(value):
    """The same, with one of its values made awkward."""
    if isinstance(value, dict):
        yield from (value | {key: other} for key, part in value.items() for other in spoiled(part))
    elif isinstance(value, list):
        yield from ([other] for part in value[:1] for other in spoiled(part))
    else:
        yield from AWKWARD.get(type(value), ())


def requests_for(operation):
    valid, wrong = (draw(operation, mode, count) for mode, count in DRAWN.items())
    # A drawn id names nothing, so the valid requests go to the first record of each kind, in the main library.
    for sent in valid:
        sent["path"] = {name: 1 if name.endswith("_id") else value for name, value in sent["path"].items()}
        sent["query"].pop("library", None)
    return [*valid, *wrong]


async def send(client, operation, sent):
    def escaped(value):
        return quote(str(value), safe="", errors="surrogatepass")

    url = re.sub(r"\{(\w+)\}", lambda found: escaped(sent["path"].get(found[1], "")), operation.path)
    query = "&".join(f"{escaped(name)}={escaped(value)}" for name, value in sent["query"].items() if value is not None)
    body = json.dumps(sent["body"], default=repr) if "body" in sent else None
    try:
        reply = await client.request(operation.method.upper(), f"{url}?{query}", content=body)
    except Exception as error:  # noqa: BLE001 - the transport raises what a server would answer with 500
        return 500, repr(error)
    return reply.status_code, reply.text


async def test_no_generated_request_is_answered_with_a_server_error(site, client, strangers):
    async with site.database.transaction() as db:
        await add_demo(db, now=site.clock())
    await catch_up(site)
    await staff(site, "librarian")  # The first account and token, which are changed and removed.
    client.headers.update(await staff(site, "system") | {"Content-Type": "application/json"})
    for path, record in RECORDS.items():
        await client.post(f"/api/v1/{path}", json=record)
    client.reloads = False
    described = (each.ok() for each in schemathesis.openapi.from_dict(client.app.openapi()).get_all_operations())
    operations = [each for each in described if each.path.startswith("/api/") and not FETCHING.fullmatch(each.label)]
    failures, succeeded = {}, set()

    for operation in sorted(operations, key=lambda each: each.method.upper() == "DELETE"):
        answered = [(sent, *await send(client, operation, sent)) for sent in requests_for(operation)]
        best = max(answered, key=lambda each: (each[1] < 300, each[1] != 400, repr(each[0]).count(":")))[0]
        answered += [(sent, *await send(client, operation, sent)) for sent in spoiled(best)]
        failures |= {(operation.label, text[:160]): ascii(sent)[:300] for sent, code, text in answered if code >= 500}
        succeeded |= {operation.label for _, code, _ in answered if code < 300}

    assert not failures, "\n".join(f"{label} {text}\n    {sent}" for (label, text), sent in failures.items())
    assert strangers == []
    assert len(succeeded) > 80
    assert (await client.get("/api/v1/me")).status_code == 200
