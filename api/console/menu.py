"""The console's sections, and the pages of each that a member of staff may open."""

from dataclasses import dataclass

from core.libraries.staff.actor import Actor, Permission


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    path: str
    """After the console's own path. Every page under it belongs to it, unless a longer path claims it."""
    permission: Permission = Permission.LIBRARIAN


_SECTIONS: dict[str, list[Entry]] = {
    "Overview": [Entry("Overview", ""), Entry("Reports", "/figures")],
    "Desk": [Entry("Desk", "/desk"), Entry("Copies", "/items")],
    "Patrons": [
        Entry("Patrons", "/patrons"),
        Entry("Import", "/patrons/import", Permission.MANAGER),
        Entry("Types", "/patron-types", Permission.MANAGER),
    ],
    "Catalog": [
        Entry("Books", "/catalog"),
        Entry("Contributors", "/catalog/contributors"),
        Entry("Series", "/catalog/series"),
        Entry("Vocabularies", "/catalog/vocabularies"),
        Entry("Complaints", "/catalog/complaints"),
        Entry("Sources", "/catalog/sources"),
        Entry("Import", "/catalog/imports", Permission.CATALOG_MANAGER),
    ],
    "Shelves": [Entry("Lanes", "/lanes"), Entry("Lists", "/lists")],
    "Acquisitions": [
        Entry("Orders", "/orders"),
        Entry("Requests", "/requests"),
        Entry("Inter-library loans", "/borrowing"),
        Entry("Providers", "/providers"),
    ],
    "Settings": [
        Entry("This library", "/settings/library", Permission.MANAGER),
        Entry("Branches", "/settings/branches", Permission.MANAGER),
        Entry("Loan policies", "/settings/policies", Permission.MANAGER),
        Entry("Notices", "/settings/notices", Permission.MANAGER),
        Entry("Collections", "/settings/collections", Permission.MANAGER),
        Entry("Staff", "/settings/staff", Permission.MANAGER),
        Entry("Integrations", "/settings/integrations", Permission.SYSTEM_ADMIN),
        Entry("Libraries", "/settings/libraries", Permission.SYSTEM_ADMIN),
        Entry("The site", "/settings/site", Permission.SYSTEM_ADMIN),
    ],
    "Operations": [
        Entry("Operations", "/operations", Permission.SYSTEM_ADMIN),
        Entry("Who changed what", "/changes", Permission.MANAGER),
    ],
}


@dataclass(frozen=True, slots=True)
class Menu:
    sections: dict[str, list[Entry]]
    section: str | None
    entry: Entry | None


def menu_at(path: str, actor: Actor) -> Menu:
    allowed = {name: [each for each in entries if actor.may(each.permission)] for name, entries in _SECTIONS.items()}
    sections = {name: entries for name, entries in allowed.items() if entries}
    above = [
        (name, each)
        for name, entries in sections.items()
        for each in entries
        if path == each.path or (each.path and path.startswith(f"{each.path}/"))
    ]
    return Menu(sections, *max(above, key=lambda pair: len(pair[1].path), default=(None, None)))
