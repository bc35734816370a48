"""Records of each kind that the demo lacks, so that every page has something to show. All are invented."""

from datetime import UTC, datetime, timedelta

from core.maintenance.demo.install import CARD, PIN, STAFF_EMAIL, STAFF_PASSWORD
from tests.support.commands import eventually
from tests.support.pictures import picture
from tests.support.servers import unused_address

_TIDES = {"book.title": "Tide Tables", "book.authors": "Ivo Reed"}
_LIST = b"title,authors,isbn,series\nThe Salt Orchard,Marta Quill,,Coast\nReeds,Marta Quill,,Coast\n,,12,\n"


def sign_in(reader):
    reader.get("/catalog/sign-in")
    reader.submit("/catalog/sign-in", card=CARD, pin=PIN)
    reader.submit("/admin/sign-in", email=STAFF_EMAIL, password=STAFF_PASSWORD)
    reader.submit("/admin/desk/branch", branch="North")


def furnish(reader):
    """Returns addresses from which links lead to all of it."""
    return [address for part in (_patrons, _catalog, _desk, _acquisitions, _settings) for address in part(reader)]


def _day(days):
    return (datetime.now(UTC) + timedelta(days=days)).date().isoformat()


def _patrons(reader):
    work = reader.first("/catalog/search?q=pim+borrows+the+moon", "//h2/a/@href")
    reader.submit(reader.first(work, "//form[contains(@action, 'borrow')]/@action"))
    reader.submit(f"{work}/report", type="wrong-genre")
    reader.submit("/catalog/account/suggestions", title="A History of Lighthouses", form="print")
    yield reader.first("/catalog/search?q=pride+and+prejudice", "//h2/a/@href")
    yield reader.submit("/catalog/account/searches/new", name="Mysteries", query="genre:Mystery")
    reader.submit("/catalog/account/privacy", keep_history="on")
    yield "/catalog/search?q=sherlok+holmes"
    reader.submit("/admin/patron-types/edit", name="Child", audiences="Children")


def _catalog(reader):
    preview = reader.submit("/admin/catalog/imports/files", files={"file": ("coast.csv", _LIST)})
    report = reader.submit(preview, start="", headed="")
    eventually(lambda: "Done." in reader.get(report).text)
    yield from (preview, report)

    salt, reeds = (
        reader.first(f"/admin/catalog?q={words}", "//main//a[contains(@href, '/works/')]/@href")
        for words in ("salt+orchard", "reeds+quill")
    )
    work = reader.submit(f"{salt}/merge/{reeds.rpartition('/')[2]}")
    reader.submit(f"{work}/cover", files={"file": ("cover.png", picture())})
    author = reader.first(work, "//a[contains(@href, '/contributors/')]/@href")
    reader.submit(f"{author}/edit", display_name="Marta E. Quill", sort_name="Quill, Marta E.", dates="1950-")
    yield from (work, f"{work}/others?q=the", author, f"{author}/merge?q=austen")

    yield reader.submit("/admin/catalog/series/new", title="Harbour Papers")
    yield reader.submit("/admin/catalog/vocabularies?kind=tag", terms="Staff pick\nBook club")
    yield reader.submit("/admin/catalog/tagging?query=title:emma", count=1, tag="Staff pick")
    yield reader.submit("/admin/catalog/sources/trust?name=coast", trust=40)
    shelf = reader.submit("/admin/lists", name="Book club", query="author:austen")
    yield from (f"{shelf}?q=dickens", f"{shelf}/found?q=dickens")


def _desk(reader):
    patron = reader.submit("/admin/desk", card=CARD)
    reader.submit(patron, barcode="DEMO-N9")
    reader.submit("/admin/desk/check-in", barcode="DEMO-N5")
    yield from (patron, "/admin/desk/slip?barcode=DEMO-N5")
    yield reader.first(patron, "//h2/a/@href")
    yield "/admin/items?q=DEMO-N11"
    replaced = reader.submit("/admin/patrons/new", card="lost-card", name="Odile Varga")
    yield reader.submit(f"{replaced}/edit", card="new-card", name="Odile Varga")


def _acquisitions(reader):
    reader.submit("/admin/providers/new", name="Gull Books")
    for is_placed in (True, False):
        order = reader.submit("/admin/orders/new", provider_id=1)
        reader.submit(f"{order}/lines/new", copies=2, unit_price="12.50", **_TIDES)
        yield reader.submit(f"{order}/place") if is_placed else order
    for is_lent in (True, False):
        loan = reader.submit("/admin/borrowing/new", provider_id=1, card=CARD, **_TIDES)
        reader.submit(f"{loan}/place")
        if is_lent:
            reader.submit(f"{loan}/lend", barcode="GULL-7", due_on=_day(14), location="North")
            reader.post("/api/v1/me/borrowing-requests/1/extension", auth=(CARD, PIN)).raise_for_status()
        yield loan


def _settings(reader):
    reader.submit("/admin/settings/library/logo", files={"file": ("logo.png", picture((200, 200), "maroon"))})
    yield reader.submit("/admin/settings/library", name="Town Library", time_zone="UTC", colour="#8a2f4d")
    reader.submit("/admin/settings/libraries/new", name="Harbour School", short_name="school")
    branch = reader.submit("/admin/settings/branches/new", name="Harbour")
    reader.submit(f"{branch}/closures/new", title="Repairs", start=_day(40), end=_day(41))
    yield reader.submit(f"{branch}/rooms/new", name="Attic")
    reader.submit("/admin/settings/policies/new", library="main", form="print", loan_days=14)
    reader.submit("/admin/settings/notices/overdue", subject="Late: {{ title }}", body="Please bring it back.")
    host, port = unused_address().split(":")
    mail = {"own.host": host, "own.port": port, "own.security": "none", "own.sender": "desk@library.example"}
    yield reader.submit("/admin/settings/integrations/new/smtp", name="Mail", **mail)
