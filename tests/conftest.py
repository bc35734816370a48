import os
from contextlib import ExitStack

import pytest
from argon2 import PasswordHasher
from hypothesis import HealthCheck, settings

from api.hosting.runtime import collect_rarely
from core.platform.security import passwords
from tests.support.servers import servers_folder

pytest_plugins = ["tests.support.fixtures", "tests.support.lock_order", "tests.support.typed_rows"]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# As in the product's own processes. At the default, full collections keep stopping the tests for a second or more.
collect_rarely()

_SERVERS = pytest.StashKey()


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="also run the slow tests, and fail on a skip")


def pytest_xdist_setupnodes(config):
    """The processes of one run share their servers."""
    cleanup = ExitStack()
    config.add_cleanup(cleanup.close)
    config.stash[_SERVERS] = str(cleanup.enter_context(servers_folder()))


def pytest_configure_node(node):
    node.workerinput["servers"] = node.config.stash[_SERVERS]


def _group(item):
    """A file stays in one process, and so do all that need the real catalog or the browser, which are slow to start."""
    if "real_site" in item.fixturenames:
        return "real-catalog"
    return "browser" if item.nodeid.startswith("tests/browser/") else item.nodeid.partition("::")[0]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        item.add_marker(pytest.mark.xdist_group(_group(item)))
    slow = [item for item in items if item.get_closest_marker("slow")]
    if config.getoption("--full"):
        # The long groups go first, so that the processes end together.
        long = set(map(_group, slow))
        items.sort(key=lambda item: (_group(item) not in ("real-catalog", "browser"), _group(item) not in long))
    else:
        config.hook.pytest_deselected(items=slow)
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--full"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure under --full: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    """A developer's own STACKLANE_DATABASE_URL must never be where tests write."""
    kept = ("STACKLANE_CACHE", "STACKLANE_MAVEN_REPOSITORY", "STACKLANE_TEST_DATA")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("STACKLANE_") and name not in kept]:
            patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def _cheap_hashes():
    """Real argon2 at its least cost, in this process. Commands and servers hash at full cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(passwords, "_HASHER", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
        yield
