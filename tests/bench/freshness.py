"""How long after a loan, return or edit is asked for everyone's feeds show it, and what a sign-in adds to a page."""

import base64
import re
import subprocess
import time
from collections import deque
from contextlib import contextmanager

import msgspec

from tests.bench.invented import invented, write_catalog
from tests.bench.rows import Row, medians, percentile
from tests.support.commands import eventually

SOURCE, EXTRA = "Freshness", "Freshness import"
_FEED = "/opds/search/?q=source:Freshness"
_CARD = {"Authorization": f"Basic {base64.b64encode(b'bench:1234').decode()}"}
_STAFF = "bench@library.example"
_IMPORTED = 30_000
_LIMIT_SECONDS = 2
_ROUNDS = 10


@contextmanager
def one_book_to_lend(link, command, folder):
    """Gives the headers of a patron and of a librarian."""
    file = folder / "one.csv"
    file.write_text("id,title,url,copies\n1,The Book That Is Timed,https://books.example/1.epub,1\n")
    command("import", file, "--source", SOURCE)
    if not command.json("staff", "list"):
        command("patron", "add", "bench", "--pin", "1234")
        command("staff", "add", _STAFF, "--role", "system", input="a long password\n")
    patron = msgspec.json.decode(link.request("POST", "/patrons/me/token", None, _CARD)[1])["accessToken"]
    staff = command.json("staff", "token", "add", _STAFF, "--name", "Benchmark")["token"]
    yield ({"Authorization": f"Bearer {token}"} for token in (patron, staff))
    command("source", "remove", SOURCE)


def delays(link, patron, staff):
    """Without end: the seconds for a loan, a return and an edit in turn."""

    def until_shown(sign, *request, **options):
        started = time.perf_counter()
        reply = link.request(*request, **options)[1]
        eventually(lambda: sign in link.get(_FEED)[1])
        return time.perf_counter() - started, reply.decode()

    borrow = re.search(r'href="([^"]+/borrow)"', link.get(_FEED)[1].decode())[1]
    work = msgspec.json.decode(link.get(f"/api/v1/search?q=source:{SOURCE}")[1])["works"][0]["id"]
    while True:
        seconds, entry = until_shown(b'available="0"', "PUT", borrow, None, patron, status=201)
        yield seconds
        yield until_shown(b'available="1"', "PUT", re.search(r'href="([^"]+/revoke)"', entry)[1], None, patron)[0]
        subtitle = f"As of {time.time()}"
        yield until_shown(
            subtitle.encode(), "PATCH", f"/api/v1/works/{work}", msgspec.json.encode({"subtitle": subtitle}), staff
        )[0]


def rows(link, command, folder):
    file = folder / "extra.csv.gz"
    deque(write_catalog(file, invented(_IMPORTED, seed=5, first_number=5_000_000)), maxlen=0)
    with one_book_to_lend(link, command, folder) as (patron, staff):
        own, anyones = medians(
            lambda: link.get("/opds/feed", patron)[0], lambda: link.get("/opds/feed")[0], warm_up=100, timed=200
        )
        yield Row("A signed-in page / an anonymous one", own, anyones, 1.5)
        each = delays(link, patron, staff)
        calm, busy = [next(each) for _ in range(3 * _ROUNDS)], []
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with command.start("import", file, "--source", EXTRA, **quiet) as importing:
            eventually(
                lambda: b"</entry>" in link.get(f"/opds/search/?q=source:%22{EXTRA.replace(' ', '+')}%22+sort:added")[1]
            )
            while importing.poll() is None:
                busy += [next(each) for _ in range(3)]
        assert importing.returncode == 0
        command("source", "remove", EXTRA)
    for when, times in (("", calm), (" during an import", busy)):
        work = f"Until feeds show a loan or edit{when}, 95th percentile of {len(times)} / 2 s"
        yield Row(work, percentile(times, 95), _LIMIT_SECONDS, 1, "s")
