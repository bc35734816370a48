"""The books of `classics.csv`, as a source would send them."""

import csv
from collections.abc import Iterator
from importlib.resources import files
from itertools import zip_longest

from core.bibliographic.formats.tables.gutenberg import links_for
from core.bibliographic.identifiers import IdentifierType
from core.bibliographic.terms import BookFormat, MediaType, Medium, Quantity, Rel, SubjectType
from core.bibliographic.values import ContributorData, IdentifierData, LinkData, MeasurementData, Metadata, SubjectData

SOURCE = "Stacklane demo"

_VOTE = 100
_MOST_FAMOUS = 1000


def classics() -> Iterator[Metadata]:
    with files("core.maintenance.demo").joinpath("classics.csv").open(encoding="utf-8") as file:
        for rank, row in enumerate(csv.DictReader(file)):
            yield _book(row, rank)


def _book(row: dict[str, str], rank: int) -> Metadata:
    number, year = row["gutenberg"], int(row["published"])
    names = zip_longest(*(_split(row[column]) for column in ("author", "author_sort", "author_dates")))
    return Metadata(
        data_source=SOURCE,
        primary_identifier=IdentifierData(IdentifierType.GUTENBERG, number),
        title=row["title"],
        subtitle=row["subtitle"],
        language=row["language"],
        published=f"{year:05}" if year < 0 else f"{year:04}",
        series=row["series"],
        series_position=float(row["series_position"]) if row["series_position"] else None,
        medium=Medium.BOOK,
        format=BookFormat.EBOOK,
        contributors=[ContributorData(display_name=name, sort_name=sort, dates=dates) for name, sort, dates in names],
        subjects=_subjects(row),
        measurements=[MeasurementData(Quantity.POPULARITY, round(_MOST_FAMOUS * 0.985**rank))],
        links=[
            LinkData(rel=Rel.DESCRIPTION, content=row["description"], media_type=MediaType.TEXT),
            *links_for(number),
        ],
    )


def _subjects(row: dict[str, str]) -> list[SubjectData]:
    return [
        *(SubjectData(SubjectType.GENRE, name, weight=_VOTE - n) for n, name in enumerate(_split(row["genres"]))),
        SubjectData(SubjectType.FICTION, "Fiction" if row["fiction"] == "yes" else "Nonfiction", weight=_VOTE),
        SubjectData(SubjectType.AUDIENCE, row["audience"], weight=_VOTE),
        *(SubjectData(SubjectType.AGE_RANGE, ages, weight=_VOTE) for ages in _split(row["ages"])),
        *(SubjectData(SubjectType.LCSH, heading) for heading in _split(row["subjects"])),
    ]


def _split(cell: str) -> list[str]:
    return [part.strip() for part in cell.split(";")] if cell else []
