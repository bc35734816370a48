import time
from datetime import timedelta
from email.utils import formatdate

import pytest
from pydantic import BaseModel

from core.platform.errors import RemoteFailure, SlowDown
from core.platform.http.client import HttpClient, Reply
from tests.support.web import Answer, Web, serving


@pytest.fixture
def web():
    with serving(Web()) as web:
        yield web


class Thing(BaseModel):
    name: str


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (Answer(500), "Gull answered 500."),
        (Answer(401), "Gull refused us (401). Check the integration's settings."),
        (Answer(200, "<html>"), "The answer of Gull is not JSON."),
        (Answer(200, {"name": []}), "The answer of Gull is not what its API describes, at name."),
        (Answer(302, headers={"Location": "/thing"}), "Gull redirects without end."),
        (Answer(200, " " * 2**24 + "{}"), "The answer of Gull is over 16 MB."),
    ],
    ids=range(6),
)
async def test_a_bad_answer_is_a_failure_that_quotes_no_key(web, answer, message):
    web.pages["/thing"] = answer

    with pytest.raises(RemoteFailure) as raised:
        (await HttpClient("Gull", web.url).request("GET", "/thing", params={"key": "secret"})).read(Thing)

    assert str(raised.value) == message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_is_read_and_null_is_nothing_said(encoding):
    class Book(Thing):
        subtitle: str = ""

    book = Reply("Gull", 200, '{"name": "Café", "subtitle": null}'.encode(encoding), None).read(Book)

    assert (book.name, book.subtitle) == ("Café", "")


async def test_a_redirect_to_another_server_is_not_followed(web):
    with serving(Web()) as other:
        web.pages["/thing"] = Answer(302, headers={"Location": other.url})
        with pytest.raises(RemoteFailure, match="another server"):
            await HttpClient("Gull", web.url).request("GET", "/thing")

    assert other.requests == []


@pytest.mark.parametrize(
    ("headers", "seconds"), [({"Retry-After": 90}, 90), ({}, 600), ({"Retry-After": 10**20}, 86400)]
)
async def test_a_request_to_slow_down_says_for_how_long(web, headers, seconds):
    web.pages["/thing"] = Answer(429, headers=headers)

    with pytest.raises(SlowDown) as raised:
        await HttpClient("Gull", web.url).request("GET", "/thing")

    assert raised.value.wait == timedelta(seconds=seconds)


@pytest.mark.parametrize(("ahead", "seconds"), [(120, 120), (-120, 0)])
async def test_the_wait_may_be_given_as_a_date(web, ahead, seconds):
    web.pages["/thing"] = Answer(503, headers={"Retry-After": formatdate(time.time() + ahead, usegmt=True)})

    with pytest.raises(SlowDown) as raised:
        await HttpClient("Gull", web.url).request("GET", "/thing")

    assert raised.value.wait.total_seconds() == pytest.approx(seconds, abs=10)


async def test_no_client_asks_a_server_again_before_its_wait_is_over(web):
    web.pages["/thing"] = Answer(429, headers={"Retry-After": 90})

    for token in ("ann", "ann", "bo"):
        with pytest.raises(SlowDown):
            await HttpClient("Gull", web.url).request("POST", "/thing", headers={"Authorization": token})

    assert [request.headers["Authorization"] for request in web.requests] == ["ann", "bo"]


async def test_a_patient_client_waits_as_long_as_it_is_asked(web):
    times = []

    def page(_):
        times.append(time.monotonic())
        return {"name": "Tides"} if len(times) > 1 else Answer(429, headers={"Retry-After": 1})

    web.pages["/thing"] = page

    assert (await HttpClient("Gull", web.url, max_wait=1).request("GET", "/thing")).read(Thing).name == "Tides"
    assert times[1] - times[0] >= 1


@pytest.mark.parametrize(("max_wait", "requests"), [(0, 1), (5, 3)])
async def test_a_server_that_always_says_to_wait_is_given_up(web, max_wait, requests):
    web.pages["/thing"] = Answer(429, headers={"Retry-After": 0})

    with pytest.raises(SlowDown):
        await HttpClient("Gull", web.url, max_wait=max_wait).request("GET", "/thing")

    assert len(web.requests) == requests


async def test_a_post_is_not_redirected_unless_that_is_asked_for(web):
    web.pages["/thing"] = Answer(302, headers={"Location": "/other"})

    reply = await HttpClient("Gull", web.url).request("POST", "/thing")

    assert (reply.status, reply.location, len(web.requests)) == (302, "/other", 1)
