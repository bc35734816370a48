"""Opening a file of any known format. Its content decides which reader it gets, never its name."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from core.bibliographic.formats import decoding, jsonl, unsupported
from core.bibliographic.formats.epub import books
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.marc import binary, marcxml, mrk
from core.bibliographic.formats.onix import message
from core.bibliographic.formats.opds import atom, opds2
from core.bibliographic.formats.records import Failed, Outcome, ReadOptions, Record, Skipped, UnreadableFile
from core.bibliographic.formats.tables import delimited, workbook
from core.platform.text import storable


@dataclass(frozen=True, slots=True)
class Reader:
    name: str
    recognizes: Callable[[InputFile], bool]
    read: Callable[[InputFile], Iterable[Outcome]]


READERS = (
    Reader("epub", books.recognizes, books.read),
    Reader("xlsx", workbook.recognizes, workbook.read),
    Reader("marc", binary.recognizes, binary.read),
    Reader("mrk", mrk.recognizes, mrk.read),
    Reader("onix", message.recognizes, message.read),
    Reader("opds1", atom.recognizes, atom.read),
    Reader("marcxml", marcxml.recognizes, marcxml.read),
    Reader("jsonl", jsonl.recognizes, jsonl.read),
    Reader("opds2", opds2.recognizes, opds2.read),
    # Nearly any text could be a table, so these come last.
    Reader("tsv", delimited.recognizes_tabs, delimited.read),
    Reader("csv", delimited.recognizes, delimited.read),
)


class Reading:
    """The outcomes of one file, read as they are asked for.

    Iterating raises `UnreadableFile` where the rest of the file cannot be read. What came before stands.
    """

    def __init__(self, file: InputFile, reader: Reader) -> None:
        self.format = reader.name
        self.source = file.options.source
        """The source of the first record, once one has been read."""
        self._file, self._reader = file, reader
        self._outcomes = self._read(reader)

    @property
    def fraction(self) -> float:
        """How much of the file has been read, from 0 to 1."""
        return self._file.fraction

    @property
    def next_url(self) -> str | None:
        """The next page of a feed, known once this one has been read."""
        return self._file.next_url

    @property
    def counts_copies(self) -> bool:
        """Whether it is a table with a column of copies or barcodes, known once a record has been read."""
        return self._file.counts_copies

    def again(self) -> "Reading":
        """Open the same file a second time, from its start."""
        file = self._file
        return Reading(InputFile(file.path, file.options, file.name, file.base_url), self._reader)

    def __iter__(self) -> Iterator[Outcome]:
        return self._outcomes

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._outcomes.close()

    def _read(self, reader: Reader) -> Generator[Outcome]:
        notices = self._file.notices
        for outcome in reader.read(self._file):
            # Messages quote the file, which can hold what no terminal, reply or table can take.
            if isinstance(outcome, Record):
                self.source = self.source or outcome.metadata.data_source
                outcome.warnings = [*map(storable, notices + outcome.warnings)]
                notices.clear()
            elif isinstance(outcome, Failed | Skipped):
                outcome = replace(outcome, message=storable(outcome.message))
            yield outcome
        self._file.fraction = 1.0


def read(path: Path, options: ReadOptions, *, name: str | None = None, base_url: str | None = None) -> Reading:
    """Open a file or folder. For a download, `name` is its real name and `base_url` its URL."""
    if options.encoding:
        decoding.check_encoding(options.encoding)
    file = InputFile(path, options, name or path.resolve().name, base_url)
    if not path.exists():
        raise UnreadableFile(f"There is no file {path}.")
    if not path.is_dir() and not path.is_file():
        raise UnreadableFile(f"{path} is a pipe or a device. Save what it gives to a file, and import that.")
    if path.is_file() and not file.text_head.strip() and len(file.head) < 1024:
        raise UnreadableFile(f"{file.name} is empty.")
    if what := unsupported.describe_unsupported(file):
        raise UnreadableFile(f"{file.name} is {what}.")
    return Reading(file, _named(options.format) if options.format else _detected(file))


def _named(name: str) -> Reader:
    for reader in READERS:
        if reader.name == name.lower():
            return reader
    raise UnreadableFile(f"“{name}” is not a known format. Choose from {_format_names()}.")


def _detected(file: InputFile) -> Reader:
    for reader in READERS:
        if reader.recognizes(file):
            return reader
    raise UnreadableFile(
        f"{file.name} is {unsupported.describe_unrecognized(file)}. The formats that can be read are {_format_names()}."
    )


def _format_names() -> str:
    return ", ".join(sorted(reader.name for reader in READERS))
