"""A browser that can reach only loopback, and tabs that note whatever goes wrong in them."""

import shutil
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import async_playwright

from core.maintenance.demo.install import PIN, STAFF_EMAIL, STAFF_PASSWORD

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 320, "height": 640}
"""320 is the width at which WCAG asks that nothing scroll sideways."""

_CUT_OFF = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
    "--no-first-run",
]


@asynccontextmanager
async def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs `chromium` on PATH: on Debian, `apt-get install chromium`")
    async with (
        async_playwright() as playwright,
        await playwright.chromium.launch(executable_path=program, args=_CUT_OFF) as browser,
    ):
        yield browser


@asynccontextmanager
async def new_tab(browser, url, **options):
    """It has cookies of its own. `.faults` has each script error, CSP violation and failed or outside request."""
    async with await browser.new_context(**{"base_url": url, "viewport": DESKTOP, **options}) as context:
        tab = await context.new_page()
        tab.faults = []

        def note_message(message):
            # A page may be a refusal, and a supplier's cover cannot load here. `note_reply` judges the rest.
            if message.type == "error" and not message.text.startswith("Failed to load resource"):
                tab.faults.append(f"{tab.url}: {message.text}")

        def note_reply(reply):
            worst = 499 if reply.request.is_navigation_request() else 399
            if reply.status > worst or not reply.url.startswith(f"{url}/"):
                tab.faults.append(f"{tab.url}: {reply.status} from {reply.url}")

        def note_request(request):
            if request.resource_type != "image" and not request.url.startswith(f"{url}/"):
                tab.faults.append(f"{tab.url}: asks for {request.url}")

        tab.on("console", note_message)
        tab.on("request", note_request)
        tab.on("response", note_reply)
        tab.on("pageerror", lambda error: tab.faults.append(f"{tab.url}: {error}"))
        yield tab


async def sign_in_as_patron(tab, card):
    """From the sign-in page."""
    await tab.locator("[name=card]").fill(card)
    await tab.get_by_label("PIN").fill(PIN)
    await tab.get_by_role("button", name="Sign in").click()
    await tab.get_by_role("link", name="My account").wait_for()


async def sign_in_as_staff(tab):
    await tab.goto("/admin")
    await scan(tab, "E-mail address", STAFF_EMAIL, "Tab")
    await scan(tab, "Password", STAFF_PASSWORD)
    await tab.get_by_role("navigation", name="Console").wait_for()


async def scan(tab, label, text, then="Enter"):
    """Types as a barcode scanner does, into a box that must have the focus already."""
    await tab.get_by_label(label).and_(tab.locator(":focus")).wait_for()
    await tab.keyboard.type(text)
    await tab.keyboard.press(then)


async def press_by_keyboard(control, step):
    """Moves the focus by the key `step` until `control` has it, and presses Enter."""
    for _ in range(30):
        await control.page.keyboard.press(step)
        if await control.evaluate("(control) => control === document.activeElement"):
            return await control.page.keyboard.press("Enter")
    pytest.fail(f"{step} never reaches {control}")
