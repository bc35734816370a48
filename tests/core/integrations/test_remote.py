from datetime import timedelta

import pytest
from pydantic import BaseModel

from core.integrations.coverage.providers import SlowDown
from core.integrations.remote import Remote, Reply
from core.libraries.configuration.protocols import RemoteFailure
from tests.support.web import Answer, Web, serving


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
        (await Remote("Gull", web.url).call("GET", "/thing", params={"key": "secret"})).read(Thing)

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
            await Remote("Gull", web.url).call("GET", "/thing")

    assert other.requests == []


@pytest.mark.parametrize(
    ("headers", "seconds"), [({"Retry-After": 90}, 90), ({}, 600), ({"Retry-After": 10**20}, 86400)]
)
async def test_a_request_to_slow_down_says_for_how_long(web, headers, seconds):
    web.pages["/thing"] = Answer(429, headers=headers)

    with pytest.raises(SlowDown) as raised:
        await Remote("Gull", web.url).call("GET", "/thing")

    assert raised.value.wait == timedelta(seconds=seconds)
