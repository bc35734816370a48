"""One EPUB, or all those in a folder, as records that carry the book and its cover."""

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from core.bibliographic.formats.epub.archive import CONTAINER, Archive, open_archive, pack
from core.bibliographic.formats.epub.cover import find_cover
from core.bibliographic.formats.epub.package import Package, describe, free_license
from core.bibliographic.formats.input_file import InputFile
from core.bibliographic.formats.records import Failed, Outcome, Record, Skipped
from core.bibliographic.identifiers import IdentifierType, parse_isbn
from core.bibliographic.terms import MediaType, Rel
from core.bibliographic.values import IdentifierData, LinkData, Metadata
from core.platform.errors import InvalidInput
from core.platform.text import fold

_OWN_TYPE = "EPUB ID"
_MARK = b"mimetypeapplication/epub+zip"
_OTHER_BOOKS = (".pdf", ".mobi", ".azw", ".azw3", ".fb2", ".djvu", ".cbz", ".acsm")


def recognizes(file: InputFile) -> bool:
    if file.path.is_dir():
        return any(path.suffix.lower() not in _OTHER_BOOKS for path in _books_in(file.path))
    return _MARK in file.head[:100] or any(name == CONTAINER or name.endswith(".opf") for name in file.zip_names)


def read(file: InputFile) -> Iterator[Outcome]:
    paths = list(_books_in(file.path)) if file.path.is_dir() else [file.path]
    seen: dict[IdentifierData | None, tuple[str, str]] = {}
    for position, path in enumerate(paths, 1):
        name = file.name if path == file.path else path.relative_to(file.path).as_posix()
        # The name goes into messages and may become a title, whatever bytes the file system allows.
        name = os.fsencode(name).decode(errors="replace")
        if path != file.path and path.suffix.lower() in _OTHER_BOOKS:
            yield Skipped(position, f"{name}: Only EPUB files are read from a folder.")
            continue
        try:
            yield _outcome(position, path, name, file, seen)
        except InvalidInput as error:
            yield Failed(position, f"{name}: {error}")
        except OSError as error:
            yield Failed(position, f"{name}: It cannot be read: {error.strerror or error}.")
        file.fraction = position / len(paths)


def _books_in(top: Path) -> Iterator[Path]:
    """Yield a folder's books in sorted order, without hidden files. An unreadable folder comes too, to be reported."""
    waiting = [top]
    while waiting:
        path = waiting.pop()
        try:
            if not path.is_dir():
                yield from [path] if _is_book_file(path) else []
            elif (path / CONTAINER).is_file():
                yield path
            elif path == top or not path.is_symlink():
                shown = (each for each in path.iterdir() if not each.name.startswith((".", "__MACOSX")))
                waiting += sorted(shown, reverse=True)
        except OSError:
            yield path


def _is_book_file(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.suffix.lower() in (".epub", *_OTHER_BOOKS):
        return True
    with path.open("rb") as stream:
        return _MARK in stream.read(100)


def _outcome(
    position: int, path: Path, name: str, file: InputFile, seen: dict[IdentifierData | None, tuple[str, str]]
) -> Record | Skipped:
    packed = pack(path, file.options) if (path / CONTAINER).is_file() else path
    with open_archive(packed, file.options) as archive:
        record = _record(position, archive, packed, name, file.source())
        signature = archive.signature()
    book = record.metadata
    first_name, first_signature = seen.setdefault(book.primary_identifier, (name, signature))
    if first_name != name and first_signature == signature:
        return Skipped(position, f"{name}: It is a copy of {first_name}.")
    if first_name != name:
        # Nothing but their text tells the two apart, and neither may take the other's place.
        book.primary_identifier = IdentifierData(_OWN_TYPE, signature[:32])
    record.warnings = [f"{name}: {warning}" for warning in record.warnings]
    return record


def _record(position: int, archive: Archive, packed: Path | bytes, name: str, source: str) -> Record:
    archive.refuse_drm()
    package_name = archive.package_name()
    root = archive.xml(package_name)
    package = Package(root)
    record = Record(position, describe(package, source))
    book = record.metadata
    untitled = not book.title
    if untitled:
        book.title = Path(name).stem.replace("_", " ")
        record.warnings.append("The book has no title, so the name of its file stands in.")
    book.primary_identifier = _identity(book, archive.signature() if untitled else package.text("identifier"))
    download = LinkData(rel=Rel.DOWNLOAD, media_type=MediaType.EPUB, rights_uri=free_license(package))
    download.file, download.content = (packed, None) if isinstance(packed, Path) else (None, packed)
    if download.rights_uri:
        download.rel = Rel.OPEN_ACCESS
    book.links += [download, *find_cover(archive, root, package_name, record.warnings)]
    return record


def _identity(book: Metadata, own_number: str) -> IdentifierData:
    """Return the ISBN, or else a digest of the book's own number and of what tells it from its template's others."""
    for each in book.identifiers:
        if each.type == IdentifierType.ISBN and (isbn := parse_isbn(each.value)):
            return IdentifierData(IdentifierType.ISBN, isbn)
    names = (person.display_name for person in book.contributors[:1])
    parts = (own_number, book.title, book.subtitle, *names, book.language, book.issued, f"{book.series_position}")
    digest = hashlib.sha256("\x1f".join(fold(part or "") for part in parts).encode())
    return IdentifierData(_OWN_TYPE, digest.hexdigest()[:32])
