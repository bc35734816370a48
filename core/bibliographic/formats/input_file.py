"""The file that a reader is given: unpacked if it is gzipped, decoded, and measured for progress."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, cast

from core.bibliographic.formats import decoding
from core.bibliographic.formats.records import ReadOptions, UnreadableFile
from core.platform.text import clean

CHUNK_BYTES = 64 * 1024
# Catalogs pack to about a tenth, and very repetitive ones to a hundredth. A bomb packs to a thousandth.
_MOST_PACKING = 400
_DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, NotImplementedError)


def megabytes(size: int) -> str:
    return f"{size / 2**20:,g} MB"


def size_of(text: str) -> int:
    """Return the size in bytes of UTF-8, which is how the limit on a record counts, whatever the file's encoding."""
    return len(text) if text.isascii() else len(text.encode(errors="replace"))


class InputFile:
    def __init__(self, path: Path, options: ReadOptions, name: str, base_url: str | None = None) -> None:
        self.path = path
        self.options = options
        self.name = name
        self.base_url = base_url
        """The URL that it came from, if it was downloaded."""
        self.fraction = 0.0
        """How much has been read. A reader that uses neither `chunks` nor `text_chunks` sets it."""
        self.next_url: str | None = None
        """A reader of paged feeds sets it."""
        self.counts_copies = False
        """The reader of a table sets it if a column gives copies or their barcodes."""
        self.notices: list[str] = []
        """Warnings about the file as a whole. They go out with the next record."""

    def source(self, named: str | None = None) -> str:
        """Return a record's source: the user's choice, else the one that the file names, else the file's own name."""
        return self.options.source or clean(named) or self._stem

    @cached_property
    def _stem(self) -> str:
        if self.path.is_dir():
            return self.name
        return re.sub(r"(?i)(?:\.[a-z][a-z0-9]{0,7})?(?:\.gz)?$", "", self.name, count=1).strip() or self.name

    @cached_property
    def head(self) -> bytes:
        """The first 64 kB, to tell the format by. A folder has none."""
        if self.path.is_dir():
            return b""
        with self.open() as stream:
            return stream.read(CHUNK_BYTES)

    @cached_property
    def text_head(self) -> str:
        return decoding.decode(self.head, self.options.encoding, lenient=True)

    @cached_property
    def zip_names(self) -> frozenset[str]:
        """The names inside the file if it is a ZIP archive."""
        if not self.head.startswith(b"PK\x03\x04"):
            return frozenset()
        with self.archive() as archive:
            return frozenset(archive.namelist())

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        """Open the file as a ZIP archive. A damaged name inside it raises `UnreadableFile`, whenever it is met."""
        try:
            with self.open() as stream, zipfile.ZipFile(stream) as archive:
                yield archive
        except UnicodeDecodeError as error:
            raise UnreadableFile(f"{self.name} is damaged: a name inside it cannot be read. Fetch it again.") from error

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with self._open() as (stream, _):
            yield stream

    def chunks(self) -> Iterator[bytes]:
        with self._open() as (stream, packed):
            size, unpacked = self.path.stat().st_size, 0
            while chunk := stream.read(CHUNK_BYTES):
                unpacked += len(chunk)
                self.refuse_bomb(unpacked, packed.tell())
                self.fraction = min(packed.tell() / (size or 1), 1.0)
                yield chunk

    def text_chunks(self, *, lenient: bool = False) -> Iterator[str]:
        return decoding.decode_chunks(self.chunks(), self.options.encoding, self.notices.append, lenient=lenient)

    def lines(self, *, lenient: bool = False) -> Iterator[str | None]:
        """Yield each line, ending in `\\n` whatever the file uses. None stands for a line over the record limit."""
        held, too_long, after_return = "", False, False
        limit = self.options.max_record_bytes
        for chunk in filter(None, self.text_chunks(lenient=lenient)):
            text = chunk.removeprefix("\n") if after_return else chunk
            after_return = chunk.endswith("\r")
            *whole, rest = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
            for line in whole:
                yield None if too_long or size_of(held + line) > limit else f"{held}{line}\n"
                held, too_long = "", False
            held += rest
            if size_of(held) > limit:
                held, too_long = "", True
        if held or too_long:
            yield None if too_long else f"{held}\n"

    def refuse_bomb(self, unpacked: int, packed: int) -> None:
        if unpacked > self.options.max_unpacked_bytes and unpacked > packed * _MOST_PACKING:
            raise UnreadableFile(
                f"{self.name} unpacks to over {_MOST_PACKING} times its size, which no real catalog does."
            )

    @property
    def too_large(self) -> str:
        """The message for a record that is over the limit."""
        return f"The record is larger than the limit of {megabytes(self.options.max_record_bytes)}."

    @contextmanager
    def _open(self) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
        try:
            with ExitStack() as stack:
                packed = stack.enter_context(self.path.open("rb"))
                if packed.peek(2)[:2] == b"\x1f\x8b":
                    yield cast("IO[bytes]", stack.enter_context(gzip.GzipFile(fileobj=packed))), packed
                else:
                    yield packed, packed
        except _DAMAGE as error:
            raise UnreadableFile(f"{self.name} is damaged or cut short ({error}). Fetch it again.") from error
        except OSError as error:
            raise UnreadableFile(f"{self.name} cannot be read: {error.strerror or error}.") from error
