"""Commands that hold the embedded services, and ways to look at what runs."""

import json
import time
from contextlib import suppress

import httpx2
import psutil
import psycopg
import redis

from core.platform.settings import Settings

HOLD = """
import signal, sys
from api.hosting.embedded import Service, services
from core.platform.settings import Settings

# As the real command does: a shell starts a background job with SIGINT ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
with services(Settings(data=sys.argv[1]), [Service(name) for name in sys.argv[2:]]) as running:
    print(running.model_dump_json(), flush=True)
    sys.stdin.read()
"""


def settings_of(command):
    """Waits until the command has its services."""
    return Settings(**json.loads(command.stdout.readline()))


def finish(command):
    command.stdin.close()
    assert command.wait(60) == 0


def processes(data):
    """Every living server, tether and keeper of a data folder."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if any(text.startswith(f"{data}/services") for text in [process.cwd(), *process.cmdline()]):
                found.append(process)
    return found


def those(among, condition):
    """A process can end between being listed and being looked at, as PostgreSQL's do with each connection."""
    found = []
    for process in among:
        with suppress(psutil.NoSuchProcess):
            if condition(process):
                found.append(process)
    return found


def alive(among):
    return those(among, lambda each: each.is_running() and each.status() != psutil.STATUS_ZOMBIE)


def named(among, name):
    return those(among, lambda each: each.name() == name)


def children_of(server, role):
    """The `api` or `worker` processes of a running `serve`."""
    return those(psutil.Process(server.pid).children(), lambda each: role in each.cmdline()[-2:])


def keepers(data):
    return those(processes(data), lambda each: each.cwd() == "/")


def servers(data):
    return [server for keeper in keepers(data) for server in keeper.children()]


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while True:
        with suppress(OSError, psycopg.OperationalError, redis.ConnectionError, httpx2.HTTPError):
            if result := condition():
                return result
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def sql(settings, statement):
    with psycopg.connect(settings.database_url, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchone()[0] if cursor.description else None


def ping(settings):
    with redis.from_url(settings.redis_url) as client:
        return client.ping()


def search(settings, method, path, body=None):
    reply = httpx2.request(method, settings.search_url + path, json=body, timeout=30, trust_env=False)
    return reply.raise_for_status().json()


def store_a_book(settings):
    sql(settings, "CREATE TABLE books AS SELECT 'Emma' AS title")
    search(settings, "PUT", "/books")
    search(settings, "PUT", "/books/_doc/1?refresh=true", {"title": "Emma"})


def has_the_book(settings):
    hits = search(settings, "GET", "/books/_search?q=emma")["hits"]["total"]["value"]
    return (sql(settings, "SELECT title FROM books"), hits, ping(settings)) == ("Emma", 1, True)
