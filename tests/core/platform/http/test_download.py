import gzip
import threading
from unittest.mock import patch

import httpcore2
import pytest

from core.platform.errors import LimitExceeded
from core.platform.http.download import DownloadFailed, download
from core.platform.http.guards import is_public
from tests.support.pictures import listening
from tests.support.web import Answer, Web, serving


@pytest.fixture
def fetch(tmp_path):
    async def fetch(url, seconds=30, **options):
        await download(url, tmp_path / "file", max_bytes=1000, seconds=seconds, **options)
        return (tmp_path / "file").read_bytes()

    return fetch


@pytest.mark.parametrize(
    "address",
    [
        *("127.0.0.1", "10.1.2.3", "172.16.0.1", "192.168.1.1", "169.254.1.1", "100.64.0.1", "0.0.0.0", "224.0.0.1"),
        *("::1", "::", "fe80::1", "fc00::1", "fec0::1", "::ffff:10.0.0.1", "2002:a00:1::", "64:ff9b::a00:1", "::a00:1"),
    ],
)
def test_private_addresses_are_told_from_public_ones(address):
    assert not is_public(address)
    assert all(map(is_public, ("93.184.216.34", "2606:2800:220:1::1", "::ffff:93.184.216.34")))


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
async def test_a_private_server_is_refused_unasked(fetch, host):
    with (
        listening({"/": (200, {}, b"secret")}) as server,
        pytest.raises(DownloadFailed, match="it is on a private network"),
    ):
        await fetch(f"http://{host}:{server.server_port}/")
    assert server.asked == []


async def test_a_redirect_to_a_private_server_is_refused(fetch):
    with (
        listening({"/": (200, {}, b"secret")}) as inner,
        listening({"/": (302, {"Location": inner.url}, b"")}) as outer,
        pytest.raises(DownloadFailed, match="it is on a private network"),
    ):
        await fetch(outer.url, trusted=[outer.url])
    assert (len(outer.asked), inner.asked) == (1, [])


async def test_a_password_does_not_follow_a_redirect_to_another_server(fetch):
    with listening({"/": (200, {}, b"book")}) as other, listening({"/": (302, {"Location": other.url}, b"")}) as home:
        assert await fetch(home.url, trusted=[home.url.replace("//", "//me:pw@"), other.url]) == b"book"
    assert [server.asked[0]["Authorization"] for server in (home, other)] == ["Basic bWU6cHc=", None]


async def test_certificates_are_not_loaded_again_for_each_download(fetch):
    with listening({"/": (200, {}, b"book")}) as server:
        await fetch(server.url, trusted=[server.url])
        with patch.object(httpcore2, "default_ssl_context", wraps=httpcore2.default_ssl_context) as load:
            assert await fetch(server.url, trusted=[server.url]) == b"book"
    assert load.call_count == 0


@pytest.mark.parametrize(
    ("page", "error", "words"),
    [
        ((200, {}, b"x" * 1001), LimitExceeded, "the limit"),
        ((200, {"Content-Encoding": "gzip"}, gzip.compress(b"x" * 50_000)), LimitExceeded, "the limit"),
        ((200, {"Content-Length": "500"}, b"cut short"), DownloadFailed, "Could not fetch"),
        ((302, {"Location": "/"}, b""), DownloadFailed, "without end"),
        ((302, {"Location": "file:///no/such/book"}, b""), DownloadFailed, "not a valid http or https URL"),
        ((404, {}, b""), DownloadFailed, "404 Not Found"),
    ],
    ids=["large", "packed", "cut", "loop", "file", "missing"],
)
async def test_a_bad_answer_is_named(fetch, page, error, words):
    with listening({"/": page}) as server, pytest.raises(error, match=words):
        await fetch(server.url, trusted=[server.url])


async def test_a_silent_server_is_given_up(fetch):
    done = threading.Event()
    with listening({"/": lambda: done.wait(30) and (200, {}, b"")}) as server:
        with pytest.raises(DownloadFailed, match="seconds, the limit"):
            await fetch(server.url, seconds=0.2, trusted=[server.url])
        done.set()


async def test_a_download_sleeps_through_a_short_wait(fetch):
    answers = iter([Answer(429, headers={"Retry-After": 0}), Answer(503, headers={"Retry-After": 0}), b"book"])
    with serving(Web()) as web:
        web.pages["/"] = lambda _: next(answers)
        assert await fetch(web.url, trusted=[web.url]) == b"book"


async def test_a_download_that_is_asked_to_wait_long_fails_and_says_for_how_long(fetch):
    with serving(Web()) as web:
        web.pages["/"] = Answer(429, headers={"Retry-After": 3600})
        with pytest.raises(DownloadFailed, match="Try again in 3,600 seconds") as raised:
            await fetch(web.url, trusted=[web.url])

    assert (raised.value.wait.total_seconds(), raised.value.lasting, len(web.requests)) == (3600, False, 1)
