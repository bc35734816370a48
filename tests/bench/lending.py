"""What a sign-in adds to a feed page, and how soon everyone's feeds show a loan. On the demo, with no feed cache."""

import base64
import re
import statistics
import time

import orjson

from tests.bench.catalog import own_servers
from tests.bench.speed import Row, medians
from tests.bench.wire import Connection
from tests.support.commands import eventually
from tests.support.servers import scratch_folder

CARD = {"Authorization": f"Basic {base64.b64encode(b'demo:1234').decode()}"}
SAMPLE = "/opds/search/?q=title:%22The+Last+Ferry+to+Ost%22"
ROUNDS = 10


def main(_):
    with scratch_folder() as folder, own_servers(folder) as (_, command), command.serving("--demo") as server:
        link = Connection(server.url)
        token = orjson.loads(link.request("POST", "/patrons/me/token", None, CARD)[1])["accessToken"]
        signed_in = {"Authorization": f"Bearer {token}"}
        own, anyones = medians(
            lambda: link.get("/opds/feed", signed_in)[0], lambda: link.get("/opds/feed")[0], warm_up=300, timed=300
        )
        delays = [delay for _ in range(ROUNDS) for delay in borrow_and_return(link, signed_in)]
    print("| Work | Stacklane | Compared with | Ratio | Target |\n|---|---|---|---|---|")
    print(Row("A signed-in page of 50 / an anonymous one", own, anyones, 1.5))
    print(Row("Until feeds show a loan or return, median / the limit", statistics.median(delays), 2, 1, "s"))
    print(Row(f"The same, the longest of {len(delays)} / the limit", max(delays), 2, 1, "s"))
    return 0


def borrow_and_return(link, signed_in):
    def until_free(copies):
        started = time.perf_counter()
        eventually(lambda: b'available="%d"' % copies in link.get(SAMPLE)[1])
        return time.perf_counter() - started

    borrow = re.search(r'href="([^"]+/borrow)"', link.get(SAMPLE)[1].decode())[1]
    entry = link.request("PUT", borrow, None, signed_in, status=201)[1]
    yield until_free(1)
    link.request("PUT", re.search(r'href="([^"]+/revoke)"', entry.decode())[1], None, signed_in)
    yield until_free(2)
