import re

import pytest

from core.circulation.mail import send_notices
from core.circulation.patron_changes import update_patron
from core.patrons.schemas import PatronChange
from tests.support.actors import call
from tests.support.lending import patron
from tests.support.mail import mail_server


@pytest.fixture
async def code(site, browser):
    """Mailed to a patron who was imported with no PIN. The browser is on the page that asks for it."""
    await patron(site, "ann", pin=None, email="ann@home.example")
    async with mail_server(site) as box:
        await (await browser.open("/patrons/pin")).press("Send me an e-mail", card="ann")
        await send_notices(site)
    return re.search(r"gAAAA\S+", box.messages[0].get_content())[0]


async def test_with_no_mail_server_no_message_is_promised(client, browser):
    await browser.open("/patrons/pin")

    assert "does not send e-mail" in browser.text
    assert not browser.page.xpath("//input")
    assert "does not send e-mail" in (await client.post("/patrons/pin", data={"card": "ann"})).text


async def test_a_short_code_can_be_mended_and_the_end_leads_to_signing_in(browser, code):
    assert "part of it is missing" in (await browser.press("Save", code=code[:40], pin="9999")).text
    await browser.press("Save", code=f" {code[:40]}\n{code[40:]}", pin="9999")
    await (await browser.follow("Sign in")).press("Sign in", card="ann", pin="9999")
    assert browser.texts("//h1") == ["My account"]

    assert "has been used" in (await browser.open("/patrons/pin", code=code)).text
    assert not browser.page.xpath("//input[@name='pin']")


async def test_a_code_ends_with_the_hour_or_with_the_address_that_it_went_to(site, browser, code):
    assert (await browser.open("/patrons/pin", code=code)).status == 200
    await call(site, update_patron, "ann", PatronChange(email="new@home.example"))
    assert "your account has changed" in (await browser.open("/patrons/pin", code=code)).text
    site.clock.advance(hours=1)
    assert "over an hour old" in (await browser.open("/patrons/pin", code=code)).text
