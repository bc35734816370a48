import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import httpx2
import psutil
import psycopg
import pytest
import redis

from api.hosting.embedded import Service, services
from api.hosting.embedded.postgres import TUNING
from core.platform.errors import Unavailable
from core.platform.settings import Settings
from tests.api.hosting.embedded.rig import (
    finish,
    has_the_book,
    ping,
    processes,
    servers,
    settings_of,
    sql,
    store_a_book,
    those,
)


class TestRunningServices:
    @pytest.fixture(scope="class")
    @staticmethod
    def running():
        top = Path(tempfile.mkdtemp(prefix="stacklane-")).resolve()
        top.chmod(0o711)
        data = top / "Bibliothèque d'Été, 図書館 #1: $HOME 100%" / ("long" * 40)
        with services(Settings(data=data)) as settings:
            yield settings
        shutil.rmtree(top)

    def test_all_three_work_in_a_folder_with_a_long_and_odd_name(self, running):
        store_a_book(running)
        assert has_the_book(running)

    def test_they_listen_on_loopback_alone(self, running):
        sockets = [each for server in servers(running.data) for each in server.net_connections()]
        hosts = {each.laddr.ip.removeprefix("::ffff:") for each in sockets if each.status == psutil.CONN_LISTEN}
        assert hosts == {"127.0.0.1"}

    def test_none_runs_as_root(self, running):
        assert [server.uids().effective != 0 for server in servers(running.data)] == [True, True, True]

    def test_a_wrong_password_is_refused(self, running):
        with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
            psycopg.connect(running.database_url, password="wrong")
        with pytest.raises(redis.AuthenticationError):
            redis.Redis("127.0.0.1", urlsplit(running.redis_url).port).ping()
        for auth in (None, ("stacklane", "wrong")):
            url = f"http://127.0.0.1:{urlsplit(running.search_url).port}/intruder"
            assert httpx2.put(url, auth=auth, trust_env=False).status_code == 401

    def test_opensearch_s_own_ports_are_in_a_network_that_no_other_user_is_in(self, running):
        [java] = [server for server in servers(running.data) if server.name() == "java"]
        assert Path(f"/proc/{java.pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink()

    def test_a_command_does_not_wait_for_a_server_that_has_hung(self, running, monkeypatch):
        monkeypatch.setattr("api.hosting.embedded.lifetime.START_SECONDS", 0)
        frozen = servers(running.data)
        try:
            for server in frozen:
                server.suspend()
            with services(Settings(data=running.data)) as attached:
                assert attached == running
        finally:
            for server in frozen:
                server.resume()

    def test_passwords_are_in_private_files_and_on_no_command_line(self, running):
        for url in (running.database_url, running.redis_url, running.search_url):
            password = urlsplit(url).password
            files = [path for path in running.data.glob("services/*/*") if path.is_file()]
            assert {path.stat().st_mode & 0o777 for path in files if password in path.read_text()} == {0o600}
            assert not those(processes(running.data), lambda each, secret=password: secret in " ".join(each.cmdline()))

    def test_the_role_creates_databases_but_is_no_superuser(self, running):
        sql(running, "CREATE DATABASE another")
        assert sql(running, "SHOW is_superuser") == "off"

    def test_the_database_is_durable_and_knows_letters_outside_ascii(self, running):
        sql(running, "CREATE EXTENSION pg_trgm")
        assert sql(running, "SELECT similarity(lower('ВОЙНА'), 'война')") == 1
        assert sql(running, "SHOW fsync") == "on"

    def test_a_second_user_attaches_and_leaves_them_running(self, running):
        lines = []
        with services(Settings(data=running.data), report=lines.append) as attached:
            assert attached == running
        assert ping(running)
        assert lines == []


def test_importing_loads_no_heavy_package(pytestconfig):
    heavy = "{'sqlalchemy', 'opensearchpy', 'fastapi', 'psycopg', 'redis', 'jgo'}"
    code = f"import sys, api.hosting.embedded; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=pytestconfig.rootpath) == b"[]\n"


def test_nothing_starts_for_a_service_that_has_a_url_or_is_not_needed(folder):
    settings = Settings(data=folder, database_url="postgresql://127.0.0.1/own")
    with services(settings, [Service.DATABASE, Service.REDIS]) as running:
        assert (running.database_url, running.search_url) == ("postgresql://127.0.0.1/own", None)
        assert [server.name() for server in servers(folder)] == ["valkey-server"]


def test_servers_have_stopped_when_the_last_user_returns_even_by_an_error(folder):
    with pytest.raises(FileNotFoundError), services(Settings(data=folder), [Service.REDIS]):
        (folder / "missing").read_text()
    assert processes(folder) == []


def test_a_server_outlasts_the_command_that_started_it_while_another_uses_it(folder, start_command):
    first = start_command([Service.REDIS])
    settings_of(first)
    with services(Settings(data=folder), [Service.REDIS]) as running:
        finish(first)
        assert ping(running)
    assert processes(folder) == []


def test_a_server_that_cannot_start_is_reported_with_its_own_words(folder, monkeypatch):
    monkeypatch.setitem(TUNING, "work_mem", "plenty")
    with (
        pytest.raises(Unavailable, match=r'(?s)PostgreSQL stops as soon.*postgres\.log.*"plenty"'),
        services(Settings(data=folder), [Service.DATABASE, Service.REDIS]),
    ):
        pass
    assert processes(folder) == []


@pytest.mark.slow
def test_commands_that_start_together_on_a_new_folder_share_one_set_of_servers(folder, start_command):
    commands = [start_command() for _ in range(4)]
    assert len({settings_of(command) for command in commands}) == 1
    assert len(servers(folder)) == 3
    for command in commands:
        command.stdin.close()
    assert [command.wait(60) for command in commands] == [0, 0, 0, 0]
    assert processes(folder) == []


@pytest.mark.slow
def test_users_that_come_and_go_at_any_moment_always_find_a_server(folder):
    def visit(number):
        with services(Settings(data=folder), [Service.DATABASE, Service.REDIS][number % 2 :]) as running:
            return ping(running) and (number % 2 == 1 or sql(running, "SELECT true"))

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(visit, range(40))) == [True] * 40
    assert processes(folder) == []


@pytest.mark.slow
def test_an_ordinary_user_runs_the_servers_in_a_private_folder(folder, start_command, monkeypatch):
    monkeypatch.setenv("STACKLANE_CACHE", str(Settings().cache))
    # In a namespace root passes for an ordinary user, and can still read its own Python.
    prefix = ["unshare", "--user", "--map-user=1000", "--map-group=1000"] if os.geteuid() == 0 else []
    command = start_command(prefix=prefix)
    running = settings_of(command)
    store_a_book(running)
    assert has_the_book(running)
    assert [server.uids().real for server in servers(folder)] == [os.getuid()] * 3
    assert httpx2.get(f"http://127.0.0.1:{urlsplit(running.search_url).port}", trust_env=False).status_code == 401
    assert folder.stat().st_mode & 0o777 == 0o700
