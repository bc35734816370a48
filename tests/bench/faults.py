"""Under steady searching, borrowing and editing, kill or hang each part in turn. Nothing acknowledged may be lost."""

import argparse
import asyncio
import itertools
import random
import signal
import subprocess
import time
from collections import Counter
from contextlib import suppress
from datetime import timedelta

import httpx2

from core.platform.errors import Unavailable
from core.platform.storage.sql import Lock
from core.platform.storage.stalls import REPORTED_AFTER_SECONDS
from core.site import open_site
from indexer.jobs.catalog import Import, Reindex
from indexer.verify import verify_live_index
from tests.api.hosting.embedded.rig import children_of, named, processes, those
from tests.bench.catalog import own_servers
from tests.support.books import book, load, query, store
from tests.support.lending import PIN, borrow_url, lendable, patron, standing
from tests.support.servers import scratch_folder
from tests.support.workers import start_job

VICTIMS = ("worker", "worker in a rebuild", "worker in an import", "OpenSearch", "Valkey", "PostgreSQL", "API")
HANGS = ("OpenSearch", "Valkey", "PostgreSQL", "import")
PROGRAMS = {"OpenSearch": "java", "Valkey": "valkey-server", "PostgreSQL": "postgres"}
TITLES, COPIES, PATRONS, ROWS_IN_AN_IMPORT = 2, 2, 6, 3000
PATIENCE_SECONDS = 120
LONGEST_WAIT_SECONDS = 25
"""While a part hangs, nothing that a person waits for may take longer."""

_OVER_LENT = """
    SELECT p.id FROM license_pool p JOIN loan l ON l.license_pool_id = p.id AND l.ended_at IS NULL
    GROUP BY p.id HAVING count(*) > p.licenses_owned
"""
_CLAIMS = """
    SELECT p.authorization_identifier, i.value FROM (
        SELECT patron_id, identifier_id FROM loan WHERE ended_at IS NULL
        UNION ALL SELECT patron_id, identifier_id FROM hold WHERE ended_at IS NULL
    ) t JOIN patron p ON p.id = t.patron_id JOIN identifier i ON i.id = t.identifier_id
"""


async def until(attempt):
    """Its first true result, through any outage."""
    async with asyncio.timeout(PATIENCE_SECONDS):
        while True:
            with suppress(Unavailable, httpx2.TransportError):
                if result := await attempt():
                    return result
            await asyncio.sleep(0.1)


class Trial:
    def __init__(self, site, command, server, client, seed):
        self.command = command
        self.site, self.server, self.client, self.chance = site, server, client, random.Random(seed)
        self.running, self.faults, self.counts = True, [], Counter()
        self.edits, self.claims, self.imports = set(), set(), 0

    async def answer(self, method, url, **options):
        """Sent again, as an app would, until the answer is something other than "try again"."""

        async def attempt():
            reply = await self.client.request(method, url, **options)
            self.counts[f"answers with status {reply.status_code}"] += 1
            if reply.status_code == 500:
                self.faults.append(f"{url} answered 500")
            return reply.status_code < 500 and reply

        return await until(attempt)

    async def searching(self):
        while self.running:
            await self.answer("GET", self.chance.choice(["/opds/groups/", "/opds/search/?q=salt", "/opds2/feed/"]))
            await asyncio.sleep(0.1)

    async def borrowing(self, card):
        while self.running:
            number, signed = str(self.chance.randint(1, TITLES)), {"auth": (card, PIN)}
            reply = await self.answer("PUT", borrow_url(number), **signed)
            if (card, number) in self.claims and reply.status_code == 201 and "acquisition/borrow" in reply.text:
                self.faults.append(f"card {card} had lost its place for title {number}")
            self.claims.add((card, number))
            if self.chance.random() < 0.6:
                await self.answer("PUT", standing(reply, reply.status_code)["revoke"], **signed)
                self.claims.discard((card, number))
            await asyncio.sleep(0.3)

    async def editing(self):
        for number in itertools.takewhile(lambda _: self.running, itertools.count(1)):
            with suppress(Unavailable):
                await store(self.site, book(f"Edit {number}", source="Desk", number=number))
                self.edits.add(str(number))
                self.faults += [f"pool {pool} was over-lent" for (pool,) in await query(self.site, _OVER_LENT)]
            await asyncio.sleep(0.3)

    async def killing(self, kills, hangs):
        victims = [victim for _ in range(kills) for victim in self.chance.sample(VICTIMS, len(VICTIMS))][:kills]
        for victim in victims:
            await until(self.is_well)
            await (self.begin_job(victim) if " in " in victim else asyncio.sleep(self.chance.uniform(0.2, 1.5)))
            (await until(lambda victim=victim: asyncio.to_thread(self.process_of, victim))).kill()
            self.counts[f"kills: {victim}"] += 1
            await asyncio.sleep(0.5)
        for victim in itertools.islice(itertools.cycle(HANGS), hangs):
            await until(self.is_well)
            await (self.pause_import() if victim == "import" else self.hang(victim))
            self.counts[f"hangs: {victim}"] += 1
        await until(self.is_well)
        self.running = False

    async def hang(self, victim):
        """Stops every process of a service, and sees that all which needs it says so and all else goes on."""
        began, family = self.site.clock(), named(processes(self.site.settings.data), PROGRAMS[victim])
        those(family, lambda each: each.suspend())
        try:
            await asyncio.gather(
                self.expect_status(victim, "not answering"),
                self.expect(victim, "/readyz", 200 if victim == "Valkey" else 503, victim * (victim != "Valkey")),
                self.expect(victim, "/catalog/works/1", 503 if victim == "PostgreSQL" else 200),
            )
            if victim != "PostgreSQL":
                sent = "SELECT 1 FROM monitor_timestamp WHERE monitor = 'notices' AND succeeded_at > %s"
                await until(lambda: query(self.site, sent, [began + timedelta(seconds=LONGEST_WAIT_SECONDS / 2)]))
        finally:
            those(family, lambda each: each.resume())

    async def pause_import(self):
        """Stops an import inside a transaction, as Ctrl-Z does. Lending must go on, and `status` must name it."""
        holding = """
            SELECT 1 FROM pg_stat_activity WHERE application_name LIKE %s
            AND pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND objid = %s AND granted)
        """
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with self.command.start("import", self.new_file(), "--source", "Supplier", **quiet) as importer:

            async def caught():
                importer.send_signal(signal.SIGSTOP)
                if await query(self.site, holding, [f"stacklane {importer.pid} %", int(Lock.CATALOG)]):
                    return True
                importer.send_signal(signal.SIGCONT)
                return False

            try:
                await until(caught)
                lent = self.counts["answers with status 201"]
                await asyncio.sleep(REPORTED_AFTER_SECONDS + 1)
                await self.expect_status("an import", f"stacklane {importer.pid}")
                if self.counts["answers with status 201"] == lent:
                    self.faults.append("nothing was lent while an import was paused")
            finally:
                importer.send_signal(signal.SIGCONT)
            if await asyncio.to_thread(importer.wait):
                self.faults.append("a paused import did not finish")

    async def expect(self, victim, path, status, words=""):
        try:
            reply = await self.client.get(path, timeout=LONGEST_WAIT_SECONDS)
        except httpx2.TimeoutException:
            self.faults.append(f"{path} did not answer while {victim} hung")
        else:
            if reply.status_code != status or words not in reply.text:
                self.faults.append(f"{path} answered {reply.status_code} while {victim} hung: {reply.text[:200]}")

    async def expect_status(self, victim, words):
        with self.command.start("status", stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as status:
            try:
                said, _ = await asyncio.to_thread(status.communicate, timeout=LONGEST_WAIT_SECONDS)
            except subprocess.TimeoutExpired:
                status.kill()
                said = "nothing in time"
        if status.returncode != 1 or words not in said:
            self.faults.append(f"while {victim} hung, status said {said}")

    def new_file(self):
        self.imports += 1
        file = self.site.settings.data / f"supply{self.imports}.csv"
        rows = (f"Book {self.imports}x{n},Ivo Brandt\n" for n in range(ROWS_IN_AN_IMPORT))
        file.write_text("title,authors\n" + "".join(rows))
        return str(file)

    async def begin_job(self, victim):
        """Returns when a worker is in the middle of it."""
        job = Import(locations=[self.new_file()], source="Supplier") if "import" in victim else Reindex()
        job_id = await until(lambda: start_job(self.site, job))
        await until(lambda: query(self.site, "SELECT id FROM job_chunk WHERE job_id = %s AND attempts > 0", [job_id]))
        await asyncio.sleep(self.chance.uniform(0, 0.5))

    def process_of(self, victim):
        """Only among those that this trial started."""
        if victim in PROGRAMS:
            family = named(processes(self.site.settings.data), PROGRAMS[victim])
            found = those(family, lambda each: each.parent() not in family)
        else:
            found = children_of(self.server, "api" if victim == "API" else "worker")
        return next(iter(found), None)

    async def is_well(self):
        busy = await query(self.site, "SELECT id FROM job WHERE finished_at IS NULL")
        return not busy and (await self.client.get("/readyz")).status_code == 200

    async def check(self):
        statement = "SELECT i.value FROM edition e JOIN identifier i ON i.id = e.identifier_id WHERE i.type = 'Desk ID'"
        stored = {number for (number,) in await query(self.site, statement)}
        self.faults += [f"edit {number} was lost" for number in self.edits - stored]
        self.faults += [f"claim {claim} differs" for claim in self.claims ^ set(await query(self.site, _CLAIMS))]
        self.faults += [
            f"job failed: {row}" for row in await query(self.site, "SELECT error FROM job WHERE state <> 'done'")
        ]
        found = await verify_live_index(self.site)
        if found.repairable or found.rejected or found.works != TITLES + len(stored) + self.imports * ROWS_IN_AN_IMPORT:
            self.faults.append(f"verify found {found.counts}")
        self.counts.update({"edits acknowledged": len(self.edits), "works verified": found.works})


async def run_trial(kills, hangs, seed):
    with (
        scratch_folder() as folder,
        own_servers(folder) as (settings, command),
        command.serving("--workers", "2") as server,
    ):
        async with (
            open_site(settings) as site,
            httpx2.AsyncClient(base_url=server.url, trust_env=False, timeout=30) as client,
        ):
            await load(site, *(lendable(f"Salt {n}", number=str(n), copies=COPIES) for n in range(1, TITLES + 1)))
            cards = [f"card{n}" for n in range(PATRONS)]
            for card in cards:
                await patron(site, card)
            trial = Trial(site, command, server, client, seed)
            async with asyncio.TaskGroup() as group:
                for work in (
                    trial.killing(kills, hangs),
                    trial.searching(),
                    trial.editing(),
                    *map(trial.borrowing, cards),
                ):
                    group.create_task(work)
            await trial.check()
    return trial


def main(argv):
    parser = argparse.ArgumentParser("./run bench faults", description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--hangs", type=int, default=8)
    parser.add_argument("--seed", type=int, default=1)
    chosen, started = parser.parse_args(argv), time.monotonic()
    trial = asyncio.run(run_trial(chosen.kills, chosen.hangs, chosen.seed))
    print(*(f"{count:>7,}  {what}" for what, count in sorted(trial.counts.items())), *trial.faults, sep="\n")
    print(f"{len(trial.faults)} faults in {time.monotonic() - started:.0f} seconds")
    return 1 if trial.faults else 0
