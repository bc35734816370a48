"""Reading a file for the tests of ONIX, OPDS and EPUB."""

from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import ReadOptions, Record
from core.bibliographic.normalize import normalize


def outcomes_at(path, base_url=None, **options):
    with read(path, ReadOptions(**options), base_url=base_url) as reading:
        return list(reading)


def books_at(path, base_url=None, **options):
    found = outcomes_at(path, base_url, **options)
    return [normalize(each.metadata)[0] for each in found if isinstance(each, Record)]


def kinds(outcomes):
    return [type(each).__name__ for each in outcomes]


def credits_of(book):
    return [(person.display_name, person.sort_name, *person.roles) for person in book.contributors]
