"""The console's sections, and the pages of each that a member of staff may open."""

from collections.abc import Callable
from dataclasses import dataclass

from core.libraries.staff.tables import Role


@dataclass(frozen=True, slots=True)
class Entry:
    name: str
    path: str
    """After the console's own address. Every page under it belongs to it, unless a longer path claims it."""
    role: Role = Role.LIBRARIAN
    everywhere: bool = False
    """The role is needed in every library, and not only in this one."""


_SECTIONS: dict[str, list[Entry]] = {
    "Overview": [Entry("Overview", ""), Entry("Figures", "/figures")],
    "Desk": [Entry("Desk", "/desk"), Entry("Copies", "/items")],
    "Patrons": [
        Entry("Patrons", "/patrons"),
        Entry("Import", "/patrons/import", Role.MANAGER),
        Entry("Types", "/patron-types", Role.MANAGER),
    ],
    "Catalog": [
        Entry("Books", "/catalog"),
        Entry("Contributors", "/catalog/contributors"),
        Entry("Series", "/catalog/series"),
        Entry("Vocabularies", "/catalog/vocabularies"),
        Entry("Complaints", "/catalog/complaints"),
        Entry("Sources", "/catalog/sources"),
        Entry("Import", "/catalog/imports", Role.MANAGER, everywhere=True),
    ],
    "Shelves": [Entry("Lanes", "/lanes"), Entry("Lists", "/lists")],
    "Acquisitions": [
        Entry("Orders", "/orders"),
        Entry("Requests", "/requests"),
        Entry("Inter-library loans", "/borrowing"),
        Entry("Providers", "/providers"),
    ],
    "Settings": [
        Entry("This library", "/settings/library", Role.MANAGER),
        Entry("Branches", "/settings/branches", Role.MANAGER),
        Entry("Loan policies", "/settings/policies", Role.MANAGER),
        Entry("Notices", "/settings/notices", Role.MANAGER),
        Entry("Collections", "/settings/collections", Role.MANAGER),
        Entry("Staff", "/settings/staff", Role.MANAGER),
        Entry("Integrations", "/settings/integrations", Role.SYSTEM),
        Entry("Libraries", "/settings/libraries", Role.SYSTEM),
        Entry("The site", "/settings/site", Role.SYSTEM),
    ],
    "Operations": [
        Entry("Operations", "/operations", Role.SYSTEM),
        Entry("Who changed what", "/changes", Role.MANAGER),
    ],
}


@dataclass(frozen=True, slots=True)
class Menu:
    sections: dict[str, list[Entry]]
    section: str | None
    entry: Entry | None


def menu_at(path: str, opens: Callable[[Entry], bool]) -> Menu:
    allowed = {name: [each for each in entries if opens(each)] for name, entries in _SECTIONS.items()}
    sections = {name: entries for name, entries in allowed.items() if entries}
    above = [
        (name, each)
        for name, entries in sections.items()
        for each in entries
        if path == each.path or (each.path and path.startswith(f"{each.path}/"))
    ]
    return Menu(sections, *max(above, key=lambda pair: len(pair[1].path), default=(None, None)))
