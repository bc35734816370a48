import os
import signal
import subprocess
from contextlib import suppress

import psutil
import pytest

from api.hosting.embedded import Service, services
from api.hosting.embedded.folders import as_server
from core.platform.settings import Settings
from tests.api.hosting.embedded.rig import (
    alive,
    eventually,
    has_the_book,
    keepers,
    ping,
    processes,
    search,
    servers,
    settings_of,
    sql,
    store_a_book,
)

pytestmark = pytest.mark.slow


def send(number, victims):
    for victim in victims:
        with suppress(psutil.NoSuchProcess):
            victim.send_signal(number)


def kill(victims):
    send(signal.SIGKILL, victims)
    eventually(lambda: not alive(victims))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda each: each.name)
def test_a_signal_to_the_process_group_leaves_nothing_behind(folder, start_command, number):
    command = start_command()
    settings_of(command)
    assert len(servers(folder)) == 3
    os.killpg(command.pid, number)
    eventually(lambda: not processes(folder))


def test_a_command_killed_while_servers_start_leaves_nothing_and_the_next_one_works(folder, start_command):
    command = start_command()
    eventually(lambda: list(folder.glob("services/postgres/new-*")))
    os.killpg(command.pid, signal.SIGKILL)
    eventually(lambda: not processes(folder))
    with services(Settings(data=folder)) as running:
        store_a_book(running)
        assert has_the_book(running)


def test_ctrl_c_on_the_first_command_does_not_disturb_the_second(folder, start_command):
    first = start_command([Service.DATABASE])
    settings_of(first)
    with services(Settings(data=folder), [Service.DATABASE]) as running:
        started = sql(running, "SELECT pg_postmaster_start_time()")
        os.killpg(first.pid, signal.SIGINT)
        first.wait(60)
        assert sql(running, "SELECT pg_postmaster_start_time()") == started


def test_servers_stop_when_their_keepers_are_killed_with_the_command(folder, start_command):
    command = start_command()
    settings_of(command)
    victims = keepers(folder)
    assert len(victims) == 3
    kill([psutil.Process(command.pid), *victims])
    eventually(lambda: not processes(folder))


@pytest.mark.parametrize("find_victims", [servers, keepers])
def test_services_come_back_at_the_same_urls_with_their_data(folder, find_victims):
    with services(Settings(data=folder)) as running:
        store_a_book(running)
        before = servers(folder)
        kill(find_victims(folder))
        eventually(lambda: not alive(before))
        eventually(lambda: has_the_book(running))
    assert processes(folder) == []


def test_the_next_start_after_a_power_cut_works_although_the_old_pid_is_in_use(folder, start_command):
    command = start_command()
    store_a_book(settings_of(command))
    victims = [psutil.Process(command.pid), *processes(folder)]
    send(signal.SIGSTOP, victims)
    kill(victims)
    pid_file = folder / "services/postgres/data/postmaster.pid"
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, **as_server()) as stranger:
        pid_file.write_text(f"{stranger.pid}\n" + pid_file.read_text().partition("\n")[2])
        with services(Settings(data=folder)) as running:
            assert has_the_book(running)


def test_a_damaged_index_and_a_lost_password_do_not_prevent_a_start(folder):
    with services(Settings(data=folder)) as running:
        store_a_book(running)
    for commit_point in folder.glob("services/opensearch/data/**/indices/**/index/segments_*"):
        commit_point.write_bytes(b"damaged")
    (folder / "services/postgres/password").unlink()
    with services(Settings(data=folder)) as running:
        assert search(running, "GET", "/_cluster/health")["status"] == "red"
        assert sql(running, "SELECT title FROM books") == "Emma"
        assert ping(running)
