"""Reading a file as an import does, for the tests of the readers and writers."""

from dataclasses import dataclass, field

from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import Authority, Failed, ReadOptions, Record
from core.bibliographic.normalize import normalize


@dataclass
class Loaded:
    format: str
    books: list = field(default_factory=list)
    people: list = field(default_factory=list)
    failed: list = field(default_factory=list)
    skipped: list = field(default_factory=list)
    warnings: list = field(default_factory=list)

    @property
    def titles(self):
        return [book.title for book in self.books]

    @property
    def book(self):
        assert not self.failed
        (only,) = self.books
        return only


def load(path, **options):
    with read(path, ReadOptions(**options)) as reading:
        loaded = Loaded(reading.format)
        for outcome in reading:
            if isinstance(outcome, Record):
                book, warnings = normalize(outcome.metadata)
                loaded.books.append(book)
                loaded.warnings += outcome.warnings + warnings
            elif isinstance(outcome, Authority):
                loaded.people.append(outcome.contributor)
            else:
                problems = loaded.failed if isinstance(outcome, Failed) else loaded.skipped
                problems.append((outcome.position, outcome.message))
    return loaded


def saved(folder, content, name="books.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def numbers(book):
    return [(i.type, i.value, i.strength) for i in [book.primary_identifier, *book.identifiers]]


def people(book):
    return [(person.display_name, *person.roles) for person in book.contributors]


def subjects(book):
    return [(subject.type, subject.identifier) for subject in book.subjects]
