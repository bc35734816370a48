"""Every page, found by its links: axe-core, and the width of a phone."""

import asyncio
from types import SimpleNamespace

import pytest

from api.app import create_app
from core.libraries.staff.accounts import add_admin, set_role
from core.libraries.staff.first_account import set_up_key
from core.libraries.staff.tables import Role
from core.site import open_site
from tests.browser.chromium import DESKTOP, PHONE
from tests.browser.crawling import Example, Reader, crawl, route_of, routes_for_people
from tests.browser.furnishing import furnish, sign_in
from tests.support.samples import ROOT

pytestmark = pytest.mark.slow

LOOKS = {"light": DESKTOP, "dark": PHONE}
"""Two runs of axe see both sets of colours and both layouts."""
AUDIT = """async () => {
  const tags = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];
  const { violations } = await axe.run({ runOnly: tags, resultTypes: ["violations"], preload: false });
  const faults = violations.map(({ id, nodes }) => `${id} at ${nodes[0].target}: ${nodes[0].failureSummary}`);
  const { scrollWidth, clientWidth } = document.documentElement;
  return scrollWidth > clientWidth ? [...faults, "it scrolls sideways"] : faults;
}"""


@pytest.fixture(scope="module")
def axe():
    script = ROOT / "tests/readers/node_modules/axe-core/axe.min.js"
    if not script.exists():
        pytest.skip("needs axe-core, which `./run readers` installs")
    return script.read_text()


@pytest.fixture(scope="module")
async def tour(server):
    return await take_tour(server.url, server.settings)


async def take_tour(url, settings):
    """An example of each route, and cookies that open the `private` ones: a patron's and an administrator's."""
    async with open_site(settings) as site, site.database.transaction() as db:
        routes = routes_for_people(create_app(site))
        # The set-up page is there only while all staff are the demo's.
        colleague = await add_admin(db, "colleague@library.example", "a long password", now=site.clock(), demo=True)
        await set_role(db, colleague, Role.LIBRARIAN)
        key = await set_up_key(db, site.keyring, now=site.clock())
    signed_out = ["/catalog/sign-in", "/admin/sign-in", f"/admin/set-up?key={key}", "/patrons/pin", "/catalog/lost"]
    public = [Example(route_of(routes, address), address, is_page=True) for address in signed_out]
    with Reader(url) as reader:
        sign_in(reader)
        found, broken = crawl(reader, routes, [*furnish(reader), "/catalog", "/catalog/suggest?q=pri", "/admin"])
        cookies = [{"name": each.name, "value": each.value, "url": url} for each in reader.cookies.jar]
    private = [each for each in found if each.route not in {one.route for one in public}]
    missed = sorted(routes.keys() - {each.route for each in public + private})
    return SimpleNamespace(public=public, private=private, cookies=cookies, missed=missed, broken=broken)


async def audit(tab, axe):
    await tab.evaluate(axe)
    faults = []
    for scheme, viewport in LOOKS.items():
        await tab.set_viewport_size(viewport)
        await tab.emulate_media(color_scheme=scheme)
        faults += [f"{tab.url} ({scheme}): {fault}" for fault in await tab.evaluate(AUDIT)]
    return faults


def test_the_tour_misses_no_route_and_meets_no_broken_link(tour):
    """A new page needs a link to it. If it shows a new kind of record, add one in `furnishing.py`."""
    assert (tour.missed, tour.broken) == ([], [])


async def test_every_page_meets_wcag_and_fits_a_phone(axe, tour, open_tab):
    faults = []

    async def look_at(examples, cookies):
        tab = await open_tab()
        await tab.context.add_cookies(cookies)
        for address in (each.address for each in examples if each.is_page):
            await tab.goto(address)
            faults.extend(await audit(tab, axe))

    await asyncio.gather(look_at(tour.public, []), *(look_at(tour.private[half::2], tour.cookies) for half in (0, 1)))

    assert not faults, "\n".join(faults)


async def test_the_audit_notices_a_bad_page(axe, open_tab):
    tab = await open_tab()
    await tab.goto("/catalog/apps")
    await tab.evaluate("""() => {
      document.querySelector("main").append(document.createElement("input"));
      Object.assign(document.querySelector("h1").style, { color: "#333", width: "30rem" });
    }""")

    faults = [fault.partition(" ")[2].partition(" at ")[0] for fault in await audit(tab, axe)]

    assert faults == ["(light): label", "(dark): color-contrast", "(dark): label", "(dark): it scrolls sideways"]
