from contextlib import AsyncExitStack

import pytest
from playwright.async_api import expect

from tests.browser.chromium import chromium, new_tab
from tests.support.commands import Command
from tests.support.sites import own_settings

# A guard against hanging on a busy machine, not a measure of speed.
expect.set_options(timeout=30_000)


@pytest.fixture(scope="package")
async def browser():
    async with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(browser, servers, template):
    """`serve --demo`, shared by all these tests, so each keeps to patrons and copies of its own."""
    with own_settings(servers, template) as settings, Command(settings.as_environment()).serving("--demo") as process:
        process.settings = settings
        yield process


@pytest.fixture
async def open_tab(browser, server):
    """The test fails if anything went wrong in one of its tabs."""
    tabs = []
    async with AsyncExitStack() as stack:

        async def open_tab(**options):
            tabs.append(await stack.enter_async_context(new_tab(browser, server.url, **options)))
            return tabs[-1]

        yield open_tab
    assert [fault for tab in tabs for fault in tab.faults] == []
