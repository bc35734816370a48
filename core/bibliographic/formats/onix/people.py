"""A product's contributors."""

import re

from core.bibliographic.descriptions import description_html, plain_text
from core.bibliographic.formats.markup import number_in
from core.bibliographic.formats.onix.tags import Node
from core.bibliographic.name_words import PARTICLES
from core.bibliographic.names import is_body, is_placeholder, split_names
from core.bibliographic.roles import Role
from core.bibliographic.values import ContributorData

# Code list 17.
_CODES = {
    Role.AUTHOR: "A01 A02 A03 A14 A38",
    Role.LYRICIST: "A04 A05",
    Role.COMPOSER: "A06",
    Role.ARTIST: "A07 A36",
    Role.PHOTOGRAPHER: "A08 A13",
    Role.DESIGNER: "A11",
    Role.ILLUSTRATOR: "A12 A35",
    Role.FOREWORD: "A15 A16 A23",
    Role.AFTERWORD: "A19 A22",
    Role.INTRODUCTION: "A24 A29",
    Role.COLORIST: "A40",
    Role.EDITOR: "B01 B02 B10 B11 B12 B13",
    Role.ADAPTER: "B03 B04 B05 B25",
    Role.TRANSLATOR: "B06 B08 B10",
    Role.ASSOCIATED: "B09",
    Role.COMPILER: "C01 C02",
    Role.PRODUCER: "D01",
    Role.DIRECTOR: "D02",
    Role.ACTOR: "E01",
    Role.NARRATOR: "E03 E07",
    Role.MUSICIAN: "D03 E06",
    Role.PERFORMER: "E05 E08 E99",
}
_VIAF = "31"
# The last choice is the comma of `Reed A, Brandt I`.
_BETWEEN_NAMES = re.compile(r"\s*[;/]\s*|\s+(?:&|and|AND)\s+|(?<=\w [A-Z]), (?=\w+ [A-Z]\b)")


def contributors(product: Node) -> list[ContributorData]:
    credited = sorted(product.all("Contributor"), key=_sequence)
    if people := [person for each in credited for person in _people(each)]:
        return people
    statement = re.sub(r"(?i)^by\s+", "", product.text("ContributorStatement"))
    # A statement that names roles is a sentence, and its names cannot be picked out.
    names = [] if re.search(r"(?i)\bby\b", statement) else split_names(statement)
    return [ContributorData(display_name=name) for name in names if name]


def _sequence(contributor: Node) -> float:
    number = number_in(contributor.text("SequenceNumber"))
    return float("inf") if number is None else number


def _people(contributor: Node) -> list[ContributorData]:
    roles = [role for code in contributor.codes("ContributorRole") for role in _roles(code)] or [Role.AUTHOR]
    people = [ContributorData(display_name=name, sort_name=sort, roles=roles) for name, sort in _names(contributor)]
    if len(people) == 1:
        people[0].family_name = contributor.text("KeyNames") or None
        for note in contributor.all("BiographicalNote")[:1]:
            people[0].biography = plain_text(description_html(note.markup) or "") or None
        for number in contributor.all("NameIdentifier", "PersonNameIdentifier"):
            if number.code("NameIDType", "PersonNameIDType") == _VIAF:
                people[0].viaf = number.text("IDValue") or None
    return people


def _roles(code: str) -> list[Role]:
    return [role for role, codes in _CODES.items() if code in codes.split()] or [Role.CONTRIBUTOR]


def _names(contributor: Node) -> list[tuple[str | None, str | None]]:
    """Return display and sort names. There are several where a sender has put all the authors in one field."""
    display, inverted = contributor.text("PersonName"), contributor.text("PersonNameInverted")
    if family := contributor.text("KeyNames"):
        given = " ".join(contributor.texts("NamesBeforeKey", "PrefixToKey"))
        family = " ".join([family, *contributor.texts("NamesAfterKey")])
        suffix = contributor.text("SuffixToKey")
        sort = inverted if "," in inverted else ", ".join(filter(None, [family, given, suffix]))
        return [(display or " ".join(filter(None, [given, family, suffix])), sort)]
    if display and inverted:
        return [(display, inverted if "," in inverted else None)]
    if display:
        return [(name, None) for name in split_names(display)]
    if inverted:
        return _inverted_names(inverted)
    body = contributor.text("CorporateName", "CorporateNameInverted")
    return [(body, contributor.text("CorporateNameInverted") or body)] if body else []


def _inverted_names(text: str) -> list[tuple[str | None, str | None]]:
    text = re.sub(r"(?i)(?<![;, ])[;, ]*+\bet al\.?$|^no author.*", "", text)
    if "," not in text and not text.isupper() and re.search(" (?:&|and) ", text):
        # Prose such as `Ann Reed and Ivo Brandt` is in natural order, whatever the element.
        return [(name, None) for name in split_names(text)]
    names = [name for name in _BETWEEN_NAMES.split(text) if name]
    if any(map(is_body, names)):
        return [(text, text)]
    if len(names) == 2 and " " in names[0] and " " not in names[1]:
        # `REED ANN & IVO` share a surname.
        names[1] = f"{_with_comma(names[0]).partition(',')[0]}, {names[1]}"
    return [(None, _with_comma(name)) for name in names]


def _with_comma(inverted: str) -> str:
    """Add the comma to an inverted name that stock systems write as `Morton Kate`."""
    parts = inverted.split()
    if "," in inverted or len(parts) < 2 or is_body(inverted) or is_placeholder(inverted):
        return inverted
    end = 1
    while end < len(parts) - 1 and parts[end - 1].lower() in PARTICLES:
        end += 1
    return f"{' '.join(parts[:end])}, {' '.join(parts[end:])}"
