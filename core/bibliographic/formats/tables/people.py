"""The people named in a row."""

import re
from collections.abc import Iterable

from core.bibliographic.names import is_body, parse_name, split_comma_list, split_names
from core.bibliographic.roles import Role, role_for
from core.bibliographic.values import ContributorData

_ROLE_NOTE = re.compile(r" ?[\[(]([^\[\]()]{1,80})[\])]$")
_TWO_PARTS = re.compile(r"[^,;&|]+,[^,;&|]+")


def inverts_names(cells: Iterable[str]) -> bool | None:
    """Tell whether a file puts surnames first, going by the names that can be read only one way."""
    balance = 0
    for cell in cells:
        first, comma, _ = cell.partition(",")
        if not is_body(cell):
            balance += (" " not in first) if comma else -(" " in first)
    return None if balance == 0 else balance > 0


def names_in(cell: str, *, comma_list: bool, inverted: bool | None, warnings: list[str]) -> list[str]:
    if comma_list:
        return split_comma_list(cell)
    names = split_names(cell)
    # `García Márquez, Gabriel José` and `Terry Pratchett, Neil Gaiman` look alike.
    if len(names) == 2 and _TWO_PARTS.fullmatch(cell) and " and " not in cell:
        if inverted:
            return [cell]
        if inverted is None:
            warnings.append(f"“{cell}” was read as two people. If it is one, end the name with a semicolon.")
    return names


def credit(name: str, role: Role) -> ContributorData:
    """Read one contributor. The name may close with its own roles: `Ann Reed (Translator)`."""
    note = _ROLE_NOTE.search(name)
    roles = [found for label in re.split("[,/]", note[1]) if (found := role_for(label))] if note else []
    return ContributorData(display_name=name[: note.start()] if note and roles else name, roles=roles or [role])


def give_sort_names(people: list[ContributorData], cell: str) -> None:
    """Pair sort names with people in order. A source's own is better than any guess."""
    for person, sort_name in zip(people, re.split(" ?; ?| & ", " ".join(cell.split())), strict=False):
        name = parse_name(person.display_name or "")
        # Goodreads makes its own guess, and takes `Jr.` for a surname.
        if sort_name and not re.match(r"(?:[JS]r\.?|I{2,3}|Ph\.?D\.?),", sort_name):
            person.display_name, person.sort_name, person.dates = name.display_name, sort_name, name.dates
            person.family_name = sort_name.partition(",")[0] if "," in sort_name else None
