"""Writing the plain CSV layout."""

import csv
import io
from collections.abc import Iterable
from urllib.parse import unquote

from core.bibliographic.formats.summary import links_of, summary_of
from core.bibliographic.formats.tables.cells import guard
from core.bibliographic.formats.tables.columns import PLAIN_COLUMNS
from core.bibliographic.identifiers import IdentifierType, to_urn
from core.bibliographic.names import parse_name, split_names
from core.bibliographic.roles import Role
from core.bibliographic.terms import Quantity, Rel, SubjectType
from core.bibliographic.values import ContributorData, Metadata, SubjectData

# Read back as tags, class numbers and ages would be nonsense.
_NOT_HEADINGS = frozenset(
    {
        *(SubjectType.DDC, SubjectType.LCC, SubjectType.BIC, SubjectType.THEMA, SubjectType.AGE_RANGE),
        *(SubjectType.GRADE_LEVEL, SubjectType.INTEREST_LEVEL),
    }
)


def _line(cells: Iterable[str]) -> bytes:
    text = io.StringIO()
    # Quoted throughout, so that a spreadsheet set to split at `;` cannot start a cell in the middle of ours.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerow(map(guard, cells))
    return text.getvalue().encode()


OPENING = f"{','.join(PLAIN_COLUMNS)}\r\n".encode()


def encode(metadata: Metadata) -> bytes:
    own = metadata.primary_identifier
    numbers = [*filter(None, [own]), *metadata.identifiers]
    popularity = (m.value for m in metadata.measurements if m.quantity == Quantity.POPULARITY)
    cells = {
        "title": metadata.title,
        "subtitle": metadata.subtitle,
        "authors": _credit(metadata.contributors),
        "isbn": "; ".join(n.value for n in numbers if n.type == IdentifierType.ISBN and n.strength >= 1),
        "id": own and to_urn(own.type, own.value),
        "language": metadata.language,
        "published": metadata.published or metadata.issued,
        "publisher": metadata.publisher,
        "series": metadata.series,
        "series_position": _number(metadata.series_position),
        "subjects": "; ".join(dict.fromkeys(filter(None, map(_heading, metadata.subjects)))),
        "description": summary_of(metadata),
        "url": _url(metadata, Rel.OPEN_ACCESS, Rel.DOWNLOAD, Rel.PAGE),
        "cover": _url(metadata, Rel.IMAGE, Rel.THUMBNAIL),
        "copies": _number(_copies(metadata)),
        "popularity": _number(next(popularity, None)),
    }
    return _line(cells[column] or "" for column in PLAIN_COLUMNS)


def _credit(people: list[ContributorData]) -> str:
    credit = "; ".join(map(_name, people))
    # The closing mark keeps `Rodgers and Hammerstein Archives` from being read back as two.
    return f"{credit};" if len(people) == 1 and len(split_names(credit)) > 1 else credit


def _name(person: ContributorData) -> str:
    """Write a name in natural order, unless only the inverted form would be read back with the right surname."""
    name, sort_name = person.display_name or "", person.sort_name or ""
    if parse_name(name).sort_name != sort_name and parse_name(sort_name).display_name == name:
        name = sort_name
    roles = "" if person.roles == [Role.AUTHOR] else f" ({', '.join(person.roles)})"
    return name.replace(";", ",") + roles


def _heading(subject: SubjectData) -> str | None:
    term = subject.name if subject.type in _NOT_HEADINGS else subject.name or subject.identifier
    if term and subject.type in (SubjectType.GENRE, SubjectType.FICTION):
        term = unquote(term.removeprefix(subject.type))
    return term and term.replace(";", ",")


def _url(metadata: Metadata, *rels: Rel) -> str | None:
    return next((link.href for rel in rels for link in links_of(metadata) if link.rel == rel and link.href), None)


def _copies(metadata: Metadata) -> int | None:
    circulation = metadata.circulation
    if circulation and circulation.licenses_owned is None:
        # Beside a download, the number would be read back as its licenses.
        return None if _url(metadata, Rel.OPEN_ACCESS, Rel.DOWNLOAD) else len(circulation.items) or None
    return circulation.licenses_owned if circulation else None


def _number(value: float | None) -> str | None:
    return None if value is None else f"{value:.12g}"
