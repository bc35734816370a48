"""What patrons and staff come to do, from the first page to the last."""

import re
import zipfile

import httpx2
import pytest
from lxml import etree
from playwright.async_api import expect

from core.maintenance.demo.install import CARD, OTHER_CARD
from tests.browser.chromium import press_by_keyboard, scan, sign_in_as_patron, sign_in_as_staff
from tests.support.commands import eventually

pytestmark = pytest.mark.slow

FERRY = "The Last Ferry to Ost"
WATCH_FOR_JUMPS = """
  window.jumps = 0;
  new PerformanceObserver((list) => (jumps += list.getEntries().length)).observe({ type: "layout-shift" });
"""
HOLD_REQUESTS = """() => {
  const send = window.fetch, held = new Promise((resolve) => (window.release = resolve));
  window.fetch = (...request) => held.then(() => send(...request));
}"""
FIRST_ROW = ".row:first-of-type li:nth-child(-n+6) img"


@pytest.fixture
async def console(open_tab):
    tab = await open_tab()
    await sign_in_as_staff(tab)
    return tab


@pytest.mark.parametrize("scripts", [True, False], ids=["with JavaScript", "without JavaScript"])
async def test_a_patron_mistypes_a_title_and_borrows_downloads_and_returns_the_book(open_tab, scripts):
    tab = await open_tab(java_script_enabled=scripts)
    await tab.goto("/")
    box = tab.get_by_role("combobox" if scripts else "searchbox", name="Search the catalog")
    await box.fill("last fery to ost")
    await box.press("Enter")
    await expect(tab.locator(".hits h2").first).to_have_text(FERRY)
    await tab.get_by_role("link", name=FERRY).click()
    await tab.get_by_role("link", name="Sign in to borrow").click()
    await sign_in_as_patron(tab, OTHER_CARD)

    await tab.get_by_role("button", name="Borrow").click()
    async with tab.expect_download() as download:
        await tab.get_by_role("link", name="Download EPUB").click()
    with zipfile.ZipFile(await (await download.value).path()) as book:
        assert any(b"He sold eleven tickets." in book.read(name) for name in book.namelist())

    await tab.get_by_role("link", name="My account").click()
    loan = tab.get_by_role("listitem").filter(has_text=FERRY)
    await expect(loan).to_contain_text("On loan to you until")
    await loan.get_by_role("button", name="Return").click()
    await expect(tab.get_by_role("status")).to_contain_text("returned", ignore_case=True)
    await expect(loan).to_have_count(0)


async def test_a_form_outlasts_a_sign_in_and_back_shows_no_old_confirmation(open_tab):
    tab = await open_tab(java_script_enabled=False)
    await tab.goto("/catalog/account")
    await sign_in_as_patron(tab, CARD)
    await tab.locator("[name=title]").fill("Eels of the Fens")
    await tab.context.clear_cookies(name="stacklane_patron_1")

    await tab.get_by_role("button", name="Send the suggestion").click()
    await sign_in_as_patron(tab, CARD)

    await expect(tab.get_by_role("status")).to_have_text("Your suggestion is with the library.")
    await tab.get_by_role("link", name="Read in your app").first.click()
    await tab.go_back()
    await expect(tab.get_by_role("row").filter(has_text="Eels of the Fens")).to_have_count(1)
    await expect(tab.get_by_role("status")).to_have_count(0)


async def test_a_suggestion_is_taken_by_keyboard(open_tab):
    tab = await open_tab()
    await tab.goto("/catalog/")
    await tab.get_by_role("combobox").fill("pride and prej")
    await expect(tab.get_by_role("option").first).to_contain_text("Pride and Prejudice")
    await tab.keyboard.press("ArrowDown")
    await tab.keyboard.press("Enter")

    await expect(tab.get_by_role("heading", level=1)).to_have_text("Pride and Prejudice")


async def test_generated_covers_take_the_place_of_lost_ones_and_nothing_jumps(open_tab, server):
    tab, lost = await open_tab(), []
    tab.on("requestfailed", lambda request: lost.append(request.url))
    await tab.add_init_script(WATCH_FOR_JUMPS)
    await tab.goto("/catalog/")

    covers = await tab.locator(FIRST_ROW).all()
    for cover in covers:
        await expect(cover).to_have_attribute("src", re.compile(f"^{server.url}/"))
        await cover.evaluate("(image) => image.decode()")

    assert len(covers) == 6
    assert any("gutenberg.org" in address for address in lost)
    assert await tab.evaluate("jumps") == 0


async def test_a_lane_is_built_in_the_editor_and_reading_apps_get_it(console, server):
    await console.goto("/admin/lanes")
    await console.get_by_label("Name").fill("Austen evenings")
    query, verdict = console.get_by_role("combobox", name="Query"), console.locator("#verdict")
    await query.fill("auther:austen")
    await expect(verdict.locator("mark")).to_contain_text("auther")

    await query.fill("author:austen title:emma,persuasion lang")
    for completion in ("language:", "English"):
        await expect(console.get_by_role("option").first).to_contain_text(completion)
        await query.press("ArrowDown")
        await query.press("Enter")
    await expect(console.get_by_role("button", name=re.compile("Take out language"))).to_be_visible()
    await expect(verdict).to_have_text("2 books")
    await console.get_by_role("button", name="Add the lane").click()
    await expect(console.locator("#done")).to_have_text("The lane is saved.")

    feed = f"{server.url}/opds/feed/{re.search(r'/lanes/([0-9]+)', console.url)[1]}?order=title"
    with httpx2.Client(trust_env=False) as app:
        eventually(lambda: app.get(feed).is_success)
        titles = etree.fromstring(app.get(feed).content).iterfind(".//{*}title")
    assert [title.text for title in titles] == ["Austen evenings", "Emma", "Persuasion"]


async def drag(source, target, share):
    """Drops it that share of the way down the target."""
    box = await target.bounding_box()
    await source.drag_to(target, target_position={"x": box["width"] / 2, "y": box["height"] * share})


async def test_lanes_are_reordered_and_nested_by_dragging(console):
    for name in ("Dragged first", "Dragged second"):
        await console.goto("/admin/lanes")
        await console.get_by_label("Name").fill(name)
        await console.get_by_role("combobox", name="Query").fill("author:austen")
        await console.get_by_role("button", name="Add the lane").click()
        await expect(console.locator("#done")).to_be_visible()
    ours = console.locator(".tree a[data-item]").filter(has_text="Dragged")
    first, second = (ours.filter(has_text=each) for each in ("first", "second"))

    await drag(second, first, 0.1)
    await expect(ours).to_have_text([re.compile("second"), re.compile("first")])
    await console.wait_for_load_state()
    await drag(first, second, 0.5)

    await expect(console.get_by_role("heading", level=1)).to_have_text("Dragged second / Dragged first")


async def test_a_lists_books_are_reordered_by_dragging_their_covers(console):
    await console.goto("/admin/lists")
    await console.get_by_label("Name").fill("Dragged picks")
    await console.get_by_label("Name").press("Enter")
    picks = console.locator("#entries .picks > li")
    for count, title in enumerate(("Emma", "Persuasion"), 1):
        await console.get_by_label("Add a book").fill(title)
        await console.locator("#found li").filter(has_text=title).first.get_by_role("button").click()
        await expect(picks).to_have_count(count)
    before = await picks.locator("cite").all_inner_texts()

    await drag(picks.last.locator(".grip"), picks.first, 0.1)

    await expect(picks.locator("cite")).to_have_text(before[::-1])
    await console.reload()
    await expect(picks.locator("cite")).to_have_text(before[::-1])

    # What is done again on purpose is no repeat.
    for order in (before, before[::-1], before):
        await drag(picks.last.locator(".grip"), picks.first, 0.1)
        await expect(picks.locator("cite")).to_have_text(order)
    await console.get_by_label("Add a book").fill("Dracula")
    for _ in range(2):
        await console.locator("#found li").filter(has_text="Dracula").first.get_by_role("button").click()
        await expect(picks).to_have_count(3)
        await picks.last.locator("summary").click()
        await console.get_by_role("button", name="Take it off").click()
        await expect(picks).to_have_count(2)
    await console.get_by_text("“Dracula” is off the list.").wait_for()


async def test_a_file_is_uploaded_previewed_and_seen_to_load(console):
    rows = "".join(f"Harbour Log {number},Nia Tern\n" for number in range(1, 301))
    await console.goto("/admin/catalog/imports")
    file = {"name": "logs.csv", "mimeType": "text/csv", "buffer": f"title,authors\n{rows}".encode()}
    await console.get_by_label("A file of up to").set_input_files(file)
    await console.get_by_role("button", name="Upload and preview").click()
    await expect(console.get_by_role("cell", name="Harbour Log 1", exact=True)).to_be_visible()

    await console.get_by_role("button", name="Import", exact=True).click()
    await expect(console.get_by_role("progressbar")).to_be_visible()
    await expect(console.get_by_text("Done. Read 300 records.")).to_be_visible()

    await console.goto("/catalog/authors/Nia Tern")
    await expect(console.locator(".toolbar")).to_contain_text("300 books")


async def test_the_desk_lends_and_takes_back_by_keyboard_alone(console):
    await console.goto("/admin/desk")
    await press_by_keyboard(console.get_by_role("button", name="North"), "Tab")

    await scan(console, "Scan the patron’s card", OTHER_CARD)
    await scan(console, "Scan a copy, or the next", "DEMO-N7")
    await expect(console.locator("#answer")).to_contain_text(re.compile("Due on .*DEMO-N7", re.DOTALL))
    await press_by_keyboard(console.get_by_role("link", name="Check in"), "Shift+Tab")
    await scan(console, "Scan a copy: returned", "DEMO-N7")

    await expect(console.locator("#answer")).to_contain_text(re.compile("shelve.*DEMO-N7", re.DOTALL | re.IGNORECASE))


@pytest.fixture
async def desk(console):
    await console.goto("/admin/desk")
    await press_by_keyboard(console.get_by_role("button", name="North"), "Tab")
    await console.locator(".scan input:focus").wait_for()
    return console


async def scan_before_any_answer(desk, keys):
    await desk.evaluate(HOLD_REQUESTS)
    await desk.keyboard.type(keys)
    await desk.evaluate("release()")


async def test_scans_that_outrun_the_answers_are_carried_out_in_order_and_stay_in_view(desk):
    await scan_before_any_answer(desk, f"{OTHER_CARD}\nDEMO-N10\nDEMO-N11\nDEMO-")

    await expect(desk.locator("#answer")).to_contain_text(re.compile("Due on .*DEMO-N11", re.DOTALL))
    await expect(desk.locator("#earlier li")).to_contain_text(["DEMO-N10"])
    await expect(desk.locator(".scan input:focus")).to_have_value("DEMO-")
    await desk.reload()
    await expect(desk.locator("#earlier li")).to_contain_text(["DEMO-N11", "DEMO-N10"])


async def test_books_behind_a_misread_card_are_not_lent_and_the_next_patrons_page_still_says_so(desk):
    await scan_before_any_answer(desk, f"{OTHER_CARD}\nmisread\nDEMO-N14\n")

    await expect(desk.locator("#answer")).to_contain_text(re.compile("not lent.*DEMO-N14"))
    assert desk.faults.pop().endswith(f"404 from {desk.url}")
    await expect(desk.locator("table").get_by_text("DEMO-N14")).to_have_count(0)
    await scan(desk, "Scan a copy, or the next", CARD)
    await expect(desk.locator("#earlier li")).to_contain_text(["DEMO-N14", "misread"])


async def test_without_javascript_no_scan_is_lost_however_fast_they_come(open_tab):
    tab = await open_tab(java_script_enabled=False)
    await sign_in_as_staff(tab)
    await tab.goto("/admin/desk")
    await tab.get_by_role("button", name="North").click()

    await scan(tab, "Scan the patron’s card and then", f"{OTHER_CARD}\nDEMO-N17\nDEMO-N18\n", "Tab")
    await tab.keyboard.press("Enter")

    await expect(tab.locator(".answer")).to_contain_text(["DEMO-N17", "DEMO-N18"])


async def test_a_scan_that_gets_no_answer_says_so(desk):
    await desk.evaluate("() => { window.fetch = () => Promise.reject(new TypeError()) }")

    await scan(desk, "Scan the patron’s card", OTHER_CARD)

    await expect(desk.get_by_role("alert")).to_contain_text(re.compile(f"no answer.*Scanned: {OTHER_CARD}"))


async def test_leaving_a_book_with_unsaved_changes_asks_first(console):
    await console.goto("/admin/catalog/works/1")
    await console.locator("[name=publisher]").press_sequentially("Tern")
    asked = []
    console.on("dialog", lambda dialog: asked.append(dialog.type) or dialog.accept())

    await console.get_by_role("link", name="Merge or relate").click()

    await console.wait_for_url("**/others")
    assert asked == ["beforeunload"]


async def test_the_preview_of_an_import_stays_clear_of_its_options(console):
    table = b"title,authors,isbn,subjects\nLighthousekeeping,Marta Featherstonehaugh,0306406152,Telecommunications\n"
    await console.goto("/admin/catalog/imports")
    await console.locator("[type=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": table})
    await console.locator("form:has([type=file]) button").first.click()
    await expect(console.get_by_role("heading", name="The first records")).to_be_visible()

    for width in (1000, 1200):
        await console.set_viewport_size({"width": width, "height": 800})
        records, options = [
            await console.locator(f".beside {each}").first.bounding_box() for each in ("table", "> :last-child")
        ]
        assert records["x"] + records["width"] <= options["x"] or records["y"] + records["height"] <= options["y"]


async def test_a_note_outlasts_a_failed_save_a_move_and_a_colleagues_edit(console):
    await console.goto("/admin/lists")
    await console.get_by_label("Name").fill("Two tabs")
    await console.get_by_role("button", name="Add the list").click()
    await console.locator("#picking.live").wait_for()
    for title in ("Emma", "Dracula"):
        await console.get_by_label("Add a book").fill(f"title:={title}")
        await console.get_by_role("button", name=re.compile(f"Add ?: {title}")).click()
        await console.get_by_label(f"Note on {title}").wait_for()
    other = await console.context.new_page()
    await other.goto(console.url)
    note, theirs = (tab.get_by_label("Note on Emma") for tab in (console, other))

    await console.route("**/entries*", lambda route: route.abort(), times=1)
    await note.fill("Witty")
    await console.get_by_role("button", name="Move down: Emma").click()
    await expect(console.locator("#news")).to_have_text("“Emma” is now number 2.")
    await expect(note).to_have_value("Witty")
    await note.press("Enter")
    await expect(console.locator("#news")).to_have_text("“Emma” is saved.")

    await theirs.fill("Long")
    await theirs.press("Enter")
    await expect(other.locator("#news")).to_contain_text("changed to “Witty” after you opened the page")
    await other.get_by_role("button", name="Move up: Dracula").click()
    await expect(other.locator("#news")).to_have_text("“Dracula” is now number 1.")
    await expect(theirs).to_have_value("Long")
    await console.reload()
    await expect(note).to_have_value("Witty")
    await theirs.press("Enter")
    await expect(other.locator("#news")).to_have_text("“Emma” is saved.")
    await console.reload()
    await expect(note).to_have_value("Long")


@pytest.mark.parametrize(("link", "target"), [("filters", "#facets"), ("results", "#found")])
async def test_a_keyboard_reaches_the_filters_and_the_results_in_four_tabs(open_tab, link, target):
    tab = await open_tab()
    await tab.goto("/catalog/search?q=the")

    for _ in range(3):
        await tab.keyboard.press("Tab")
        if await tab.evaluate("document.activeElement.textContent") == f"Skip to the {link}":
            break
    await expect(tab.locator(":focus")).to_be_in_viewport()
    await tab.keyboard.press("Enter")
    await tab.keyboard.press("Tab")

    await expect(tab.locator(f"{target} :focus")).to_be_visible()
