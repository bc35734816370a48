import pytest
from lxml import html

from tests.support.lending import PIN


class Browser:
    """Follows links and fills in forms by the words on them, as a person with JavaScript off would."""

    def __init__(self, client):
        self.client = client

    def _show(self, reply):
        assert reply.headers["content-type"] == "text/html; charset=utf-8", reply.text
        self.reply, self.status, self.page = reply, reply.status_code, html.fromstring(reply.text)
        self.page.make_links_absolute(str(reply.url))
        return self

    async def open(self, address, **parameters):
        return self._show(await self.client.get(address, params=parameters or None, follow_redirects=True))

    def link(self, words):
        return self.page.xpath("//a[contains(normalize-space(), $words)]/@href", words=words)[0]

    async def follow(self, words):
        return await self.open(self.link(words))

    async def press(self, label, **typed):
        [form] = self.page.xpath("//form[@method='post'][.//button[normalize-space() = $label]]", label=label)
        sent = {name: value for name, value in (dict(form.form_values()) | typed).items() if value is not None}
        return self._show(await self.client.post(form.action, data=sent, follow_redirects=True))

    async def sign_in(self, card):
        await self.open("/catalog/sign-in")
        return await self.press("Sign in", card=card, pin=PIN)

    def texts(self, path):
        return [" ".join(each.text_content().split()) for each in self.page.xpath(path)]

    @property
    def text(self):
        return self.texts("//main")[0]

    @property
    def titles(self):
        return self.texts("//main//*[@class='title'] | //ol//h2")


@pytest.fixture
def browser(client):
    return Browser(client)


@pytest.fixture
def visitor(demo):
    return Browser(demo)
