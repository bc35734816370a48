"""Project Gutenberg's `pg_catalog.csv`, and the table of its authors."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from urllib.parse import unquote

from core.bibliographic.formats.records import Authority, Failed, Outcome, Record
from core.bibliographic.formats.tables.cells import day_order, parse_number, read_date
from core.bibliographic.formats.tables.rows import Row, heading_key
from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.names import parse_catalog_name
from core.bibliographic.rights import PUBLIC_DOMAIN_USA
from core.bibliographic.roles import Role, role_for
from core.bibliographic.terms import BookFormat, MediaType, Medium, Rel, SubjectType
from core.bibliographic.titles import split_subtitle
from core.bibliographic.values import ContributorData, IdentifierData, LinkData, Metadata, SubjectData

SOURCE = "Gutenberg"

_SITE = "https://www.gutenberg.org"
_COLUMNS = ("textnumber", "type", "issued", "title", "language", "authors", "subjects", "locc", "bookshelves")
_MEDIA = {
    "text": Medium.BOOK,
    "sound": Medium.AUDIO,
    "image": Medium.IMAGE,
    "stillimage": Medium.IMAGE,
    "movingimage": Medium.VIDEO,
    "dataset": None,
    "collection": None,
}
_FORMATS = {"text": BookFormat.EBOOK, "sound": BookFormat.AUDIOBOOK}
_ROLE = re.compile(r" ?\[([^\[\]]*)\]$")
_LONGEST_CREDIT = 1000
# A heading can have a semicolon of its own, inside its brackets.
_LIST_MARK = re.compile(r";\s(?![^(]{0,200}\))")


def is_catalog(keys: Sequence[str]) -> bool:
    return "textnumber" in keys and "title" in keys


def is_authors(keys: Sequence[str]) -> bool:
    return "gutenbergauthorid" in keys and "author" in keys and "title" not in keys


def catalog_reader(keys: Sequence[str], source: str, sample: Sequence[Row]) -> Callable[[Row], Outcome]:
    places = [keys.index(column) if column in keys else None for column in _COLUMNS]
    day_first = day_order(cell for row in sample for cell in row.cells)

    def read(row: Row) -> Outcome:
        number, kind, issued, title, language, authors, lcsh, lcc, shelves = (
            "" if place is None else row.cells[place] for place in places
        )
        value = parse_number(number, decimal_marks="")
        if not value or not value.is_integer() or not 0 < value < 10**9:
            return Failed(row.line, f"“{number[:40]}” in the Text# column is not an ebook number.")
        number = str(int(value))
        title, subtitle = split_subtitle(title)
        if not title:
            return Failed(row.line, f"Ebook {number} has no title.")
        kind = heading_key(kind) or "text"
        warnings = [] if kind in _MEDIA else [f"The type “{kind}” is not known, so only its page is linked."]
        metadata = Metadata(
            data_source=source,
            primary_identifier=IdentifierData(IdentifierType.GUTENBERG, number),
            title=title,
            subtitle=subtitle,
            language=language.partition(";")[0] or None,
            medium=_MEDIA.get(kind),
            format=_FORMATS.get(kind),
            issued=read_date(issued, day_first, warnings),
            contributors=[_contributor(credit) for credit in _split(authors)],
            subjects=[
                *(_subject(SubjectType.LCSH, term) for term in _split(lcsh)),
                *(_subject(SubjectType.LCC, term) for term in _split(lcc)),
                *(_subject(SubjectType.GUTENBERG_BOOKSHELF, term) for term in _split(shelves)),
            ],
            links=links_for(number, kind),
        )
        return Record(row.line, metadata, warnings=warnings)

    return read


def _split(cell: str) -> list[str]:
    return _LIST_MARK.split(cell) if ";" in cell else [cell] if cell else []


_subject = lru_cache(maxsize=4096)(SubjectData)


def _contributor(credit: str) -> ContributorData:
    credit, roles = credit[:_LONGEST_CREDIT], []
    while credit.endswith("]") and (match := _ROLE.search(credit)) and match.start():
        credit = credit[: match.start()]
        if not match[1].startswith("pseud"):
            roles.append(role_for(match[1]) or Role.CONTRIBUTOR)
    return ContributorData(sort_name=credit, roles=roles or [Role.AUTHOR])


def links_for(number: str, kind: str = "text") -> list[LinkData]:
    if kind != "text":
        return [LinkData(rel=Rel.PAGE, href=f"{_SITE}/ebooks/{number}", media_type=MediaType.HTML)]
    cover = f"{_SITE}/cache/epub/{number}/pg{number}.cover"
    return [
        LinkData(
            rel=Rel.OPEN_ACCESS,
            href=f"{_SITE}/cache/epub/{number}/pg{number}-images.epub",
            media_type=MediaType.EPUB,
            rights_uri=PUBLIC_DOMAIN_USA,
        ),
        LinkData(rel=Rel.IMAGE, href=f"{cover}.medium.jpg", media_type=MediaType.JPEG),
        LinkData(rel=Rel.THUMBNAIL, href=f"{cover}.small.jpg", media_type=MediaType.JPEG),
    ]


def authors_reader(keys: Sequence[str], source: str) -> Callable[[Row], Outcome]:
    def read(row: Row) -> Outcome:
        cells = {key: cell for key, cell in zip(keys, row.cells, strict=False) if cell != "NA"}
        if not cells.get("author"):
            return Failed(row.line, "The row has no name.")
        aliases = [cells.get("alias", ""), *cells.get("aliases", "").split("/")]
        person = ContributorData(
            sort_name=cells["author"],
            dates=_life(cells.get("birthdate", ""), cells.get("deathdate", "")),
            aliases=[parse_catalog_name(alias).display_name for alias in aliases if alias.strip()],
            wikipedia_name=_wikipedia_name(cells.get("wikipedia", "")),
        )
        return Authority(row.line, source, person)

    return read


def _life(birth: str, death: str) -> str | None:
    """Write years of birth and death as Gutenberg's catalog spells them, so that the two can be compared."""
    years = (year.removesuffix(".0") for year in (birth, death))
    return "-".join(f"{year[1:]} BCE" if year[:1] == "-" else year for year in years) if birth or death else None


def _wikipedia_name(urls: str) -> str | None:
    match = re.search(r"//en\.wikipedia\.org/wiki/([^|\s]+)", urls)
    return unquote(match[1]) if match else None
