"""Downloading a URL into a file. Unlike an integration's, these errors quote the URL, which a user gave."""

from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

import httpx2

from core.platform.errors import InvalidInput, LimitExceeded, SlowDown
from core.platform.http.client import HttpClient, Reply, ReplyTooLarge, RequestFailed, UrlRefused
from core.platform.settings import MEGABYTE

_LONGEST_SLEEP_SECONDS = 120


class DownloadFailed(InvalidInput):
    def __init__(
        self, url: httpx2.URL | str, why: str, *, lasting: bool = False, wait: timedelta = timedelta()
    ) -> None:
        shown = url.copy_with(userinfo=b"") if isinstance(url, httpx2.URL) else url
        super().__init__(f"Could not fetch {shown}: {why}.")
        self.lasting = lasting
        """Whether trying again is unlikely to help."""
        self.wait = wait
        """How long the server has asked to be left alone."""


async def download(
    url: str,
    file: Path,
    *,
    max_bytes: int,
    seconds: float,
    trusted: Iterable[str] = (),
    accept: str = "*/*",
) -> Reply:
    """Fetch a URL from a public server, or from the server of one of `trusted`, which an operator gave.

    A user and password in one of `trusted` are sent to that server alone.
    """
    max_wait = min(seconds / 4, _LONGEST_SLEEP_SECONDS)
    client = HttpClient("", trusted=trusted, any_public=True, seconds=seconds, max_bytes=max_bytes, max_wait=max_wait)
    try:
        reply = await client.request("GET", url, headers={"Accept": accept}, file=file)
    except ReplyTooLarge:
        raise LimitExceeded(f"The download is larger than {max_bytes / MEGABYTE:,g} MB, the limit.") from None
    except RequestFailed as error:
        subject = "it" if isinstance(error, UrlRefused) else "the server"
        raise DownloadFailed(error.url, f"{subject} {error.why}", lasting=error.lasting) from None
    except SlowDown as error:
        why = f"the server has asked us to slow down. Try again in {error.wait.total_seconds():,.0f} seconds"
        raise DownloadFailed(httpx2.URL(url), why, wait=error.wait) from None
    if reply.status != 200:
        why = f"the server answered {reply.status} {httpx2.codes.get_reason_phrase(reply.status)}".strip()
        raise DownloadFailed(reply.url, why, lasting=400 <= reply.status < 500 and reply.status != 408)
    return reply
