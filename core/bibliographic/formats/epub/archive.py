"""An EPUB's container: opened only if it is safe to, and read within the limits."""

import hashlib
import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import megabytes
from core.bibliographic.formats.records import ReadOptions
from core.bibliographic.formats.xml_stream import Element
from core.platform.errors import InvalidInput
from core.platform.text import normal_form

CONTAINER = "META-INF/container.xml"
# A book packs to about a third, and a bomb to a thousandth.
_MOST_PACKING = 100
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)
_FONT_OBFUSCATION = ("http://www.idpf.org/2008/embedding", "http://ns.adobe.com/pdf/enc#RC")
_FONTS = (".otf", ".ttf", ".ttc", ".woff", ".woff2")
_DRM_FILES = {"META-INF/license.lcpl": "Readium LCP", "META-INF/sinf.xml": "Apple", "META-INF/rights.xml": "Adobe"}


class BadBook(InvalidInput):
    """One book cannot be imported. The others in its folder can."""


class Archive:
    def __init__(self, packed: zipfile.ZipFile, options: ReadOptions) -> None:
        self.options = options
        self._packed = packed
        self._members = {_loosely(member.filename): member for member in packed.infolist()}

    def __contains__(self, name: str) -> bool:
        return _loosely(name) in self._members

    def read(self, name: str) -> bytes:
        if name not in self:
            raise BadBook(f"It has no {name}.")
        member = self._members[_loosely(name)]
        # With a size given, no more is unpacked than the archive declared.
        with self._packed.open(member) as stream:
            return stream.read(member.file_size + 1)

    def xml(self, name: str) -> Element:
        if name in self and self._members[_loosely(name)].file_size > self.options.max_record_bytes:
            raise BadBook(f"Its {name} is larger than the limit of {megabytes(self.options.max_record_bytes)}.")
        data = self.read(name)
        try:
            return xml_stream.parse_document(data)
        except InvalidInput as error:
            raise BadBook(f"Its {name} cannot be read. {error}") from error

    def package_name(self) -> str:
        stated = self.xml(CONTAINER).iter("{*}rootfile") if CONTAINER in self else ()
        names = [locate("", rootfile.get("full-path", "")) for rootfile in stated]
        names += (member.filename for name, member in self._members.items() if name.endswith(".opf"))
        if name := next((name for name in names if name in self), None):
            return name
        raise BadBook("It is not an EPUB: it has no package file (.opf).")

    def signature(self) -> str:
        """Return a digest that is equal for archives that hold the same files, however they were packed."""
        listing = sorted((name, member.CRC) for name, member in self._members.items() if not name.endswith("/"))
        return hashlib.sha256(repr(listing).encode()).hexdigest()

    def refuse_drm(self) -> None:
        if "META-INF/encryption.xml" not in self or not self.read("META-INF/encryption.xml").strip():
            return
        for data in self.xml("META-INF/encryption.xml").iter("{*}EncryptedData"):
            methods = [method.get("Algorithm") for method in data.iterchildren("{*}EncryptionMethod")]
            names = [locate("", reference.get("URI", "")) for reference in data.iter("{*}CipherReference")]
            locked = [name for name in names if name in self and not name.lower().endswith(_FONTS)]
            if locked and not any(method in _FONT_OBFUSCATION for method in methods):
                scheme = next((f"{scheme} " for name, scheme in _DRM_FILES.items() if name in self), "")
                raise BadBook(f"It is locked with {scheme}DRM, so patrons could not open it. Ask for a copy without.")


@contextmanager
def open_archive(book: Path | bytes, options: ReadOptions) -> Iterator[Archive]:
    try:
        with zipfile.ZipFile(book if isinstance(book, Path) else io.BytesIO(book)) as packed:
            _refuse_unsafe(packed.infolist(), book.stat().st_size if isinstance(book, Path) else len(book), options)
            yield Archive(packed, options)
    except _DAMAGE as error:
        raise BadBook(f"It is damaged, cut short or not an EPUB ({error}).") from error


def _refuse_unsafe(members: list[zipfile.ZipInfo], size: int, options: ReadOptions) -> None:
    limit = options.max_unpacked_bytes
    for member in members:
        if member.file_size > limit:
            raise BadBook(f"Its {member.filename[:200]} unpacks to more than the limit of {megabytes(limit)}.")
        if member.flag_bits & 1:
            raise BadBook("It is locked with a password.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise BadBook("It is packed by a method that EPUB forbids and reading apps cannot unpack.")
    if sum(member.file_size for member in members) > max(limit, size * _MOST_PACKING):
        raise BadBook(f"It unpacks to over {_MOST_PACKING} times its size, which no real book does.")


def pack(folder: Path, options: ReadOptions) -> bytes:
    """Zip an unpacked book into an EPUB, the same bytes each time. Links to other places are not followed."""
    buffer, size = io.BytesIO(), 0
    with zipfile.ZipFile(buffer, "w") as packed:
        packed.writestr(zipfile.ZipInfo("mimetype"), "application/epub+zip")
        for path in sorted(folder.rglob("*")):
            name = path.relative_to(folder).as_posix()
            if path.is_symlink() or not path.is_file() or name == "mimetype" or "/." in f"/{name}":
                continue
            size += path.stat().st_size
            if size > options.max_unpacked_bytes:
                raise BadBook(
                    f"An unpacked book can be {megabytes(options.max_unpacked_bytes)} at most. Pack it first."
                )
            packed.writestr(zipfile.ZipInfo(name), path.read_bytes(), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def locate(referrer: str, href: str) -> str:
    """Resolve a link in one of the archive's files to a name in the archive."""
    path = unquote(href.partition("#")[0]).replace("\\", "/")
    return posixpath.normpath(posixpath.join(posixpath.dirname(referrer), path)).lstrip("/")


def _loosely(name: str) -> str:
    """Normalize a file name, since books made on Windows and macOS get case, slashes and accents wrong."""
    return normal_form("NFC", name).replace("\\", "/").lower()
