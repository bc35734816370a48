"""The real PostgreSQL, Valkey and OpenSearch, started once and shared by all tests."""

import os
import secrets
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from api.embedded import Service, services
from core.settings import Settings


@contextmanager
def scratch_folder():
    """pytest's own temporary folders are closed to the user that the servers run as under root."""
    folder = Path(tempfile.mkdtemp(prefix="stacklane-test-"))
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def running_servers(need=tuple(Service)):
    """With STACKLANE_TEST_DATA set to the folder of a running `serve`, its servers are used and none is started."""
    with scratch_folder() as folder:
        data = Path(os.environ.get("STACKLANE_TEST_DATA") or folder)
        with services(Settings(data=data), need) as settings:
            yield settings


@contextmanager
def new_database(url, *, like=None):
    """The URL of an empty database, or of a copy of the one at `like`."""
    name = f"test_{secrets.token_hex(6)}"
    template = like.rpartition("/")[2] if like else "template1"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        yield f"{url.rpartition('/')[0]}/{name}"
    finally:
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
