"""The one place where bytes become text.

In order of trust: a byte-order mark, the user's `--encoding`, bytes that are valid UTF-8 (other encodings
hardly ever are by chance, and labels often lie), the file's own label, and last Windows-1252, with a notice.
"""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator

from core.bibliographic.formats.records import UnreadableFile

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_LABEL = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)")
_WESTERN_LABELS = frozenset({"iso8859-1", "cp1252"})
_UNTRUSTED_LABELS = ("ascii", "utf")
# As browsers read it: the five bytes that Windows-1252 leaves out stand for themselves.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_CROWDED_STRAY = re.compile("[\udc80-\udcff][^\x00-\x7f]|[^\x00-\x7f][\udc80-\udcff]")
# Only the commonest UTF-8 is looked for among Windows-1252, where `ß“` too is a valid sequence.
_PASTED_UTF8 = re.compile(rb"([\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]|\xef\xbf\xbd)")
_HIGH_BYTES = bytes(range(128, 256))
_LONG_RUN = re.compile(rb"[\x80-\xff]{4,}")
_GUESSES = ["cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874", "gb18030", "big5", "cp932", "euc_kr"]


def decode_chunks(
    chunks: Iterable[bytes], encoding: str | None = None, notify: Callable[[str], None] = lambda _: None
) -> Iterator[str]:
    """Decode a stream. The first chunk must be long enough to hold any XML declaration."""
    decode: Callable[[bytes, bool], str] | None = None
    try:
        for chunk in chunks:
            if decode is None:
                decode = _decoder_for(chunk, encoding, notify)
                chunk = chunk.removeprefix(codecs.BOM_UTF8)
            yield decode(chunk, False)
        if decode:
            yield decode(b"", True)
    except UnicodeError as error:
        raise UnreadableFile(
            f"The file is not valid {getattr(error, 'encoding', encoding)} text. "
            "Save it as UTF-8, or name its real encoding with --encoding."
        ) from error


def decode(data: bytes, encoding: str | None = None, notify: Callable[[str], None] = lambda _: None) -> str:
    return "".join(decode_chunks([data], encoding, notify))


def preview(head: bytes, encoding: str | None = None) -> str:
    """The start of a file, good enough to tell its format by. It never fails."""
    name = _marked_encoding(head) or (encoding and _text_codec(encoding)) or "utf-8"
    return head.decode(name, "replace").removeprefix("\ufeff")


def check_encoding(name: str) -> None:
    if not _text_codec(name):
        raise UnreadableFile(f"“{name}” is not a known encoding. Common ones are utf-8, cp1252 and cp1251.")


def guess_encoding(data: bytes) -> str | None:
    """The likeliest encoding of text in a script other than Latin. It is a guess: always say so."""
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(word for word in data.split() if not word.isascii()), cp_isolation=_GUESSES).best()
    return best.encoding if best else None


def is_western(data: bytes) -> bool:
    """In Western European text accented letters stand apart. In other scripts they make whole words."""
    high = len(data) - len(data.translate(None, _HIGH_BYTES))
    return 2 * sum(map(len, _LONG_RUN.findall(data))) <= high


def decode_western(data: bytes) -> str:
    """Windows-1252, with any UTF-8 that was pasted into it."""
    parts = _PASTED_UTF8.split(data)
    return "".join(
        part.decode() if n % 2 else codecs.charmap_decode(part, "strict", _WESTERN)[0] for n, part in enumerate(parts)
    )


def decode_mostly_utf8(data: bytes) -> str | None:
    """UTF-8 with some stray Windows-1252 bytes, or None if the strays are the greater part."""
    text = data.decode("utf-8", "surrogateescape")
    mended, strays = _ESCAPED_BYTE.subn(lambda match: _WESTERN[ord(match[0]) - 0xDC00], text)
    valid = len(text) - len(text.encode("ascii", "ignore")) - strays
    # In the two-byte encodings of East Asia many pairs are valid by chance, but the strays then come in runs.
    return mended if valid >= (4 * strays if _CROWDED_STRAY.search(text) else strays) else None


def _text_codec(name: str) -> str | None:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def _marked_encoding(head: bytes) -> str | None:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if re.match(rb"(?:[\t-~]\x00){4}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\x00[\t-~]){4}", head) else None


def _decoder_for(head: bytes, chosen: str | None, notify: Callable[[str], None]) -> Callable[[bytes, bool], str]:
    name = _marked_encoding(head) or (None if head.startswith(codecs.BOM_UTF8) else chosen)
    match = _XML_LABEL.match(head)
    label = _text_codec(match[1].decode()) if match else None
    # These are seven-bit, so they would pass for UTF-8.
    if not name and label and label.startswith("iso2022"):
        name = label
    if name:
        return codecs.getincrementaldecoder(name)().decode
    return _Unmarked(None if not label or label.startswith(_UNTRUSTED_LABELS) else label, notify).decode


class _Unmarked:
    """Reads UTF-8 until the bytes show that it is something else."""

    def __init__(self, label: str | None, notify: Callable[[str], None]) -> None:
        self._label = label
        self._notify = notify
        self._told = False
        self._held = b""
        self._other: Callable[[bytes, bool], str] | None = None

    def decode(self, chunk: bytes, final: bool) -> str:
        data, self._held = self._held + chunk, b""
        if self._other:
            return self._other(data, final)
        if not final and (unfinished := re.search(rb"[\xc2-\xf4][\x80-\xbf]{0,2}\Z", data[-3:])):
            data, self._held = data[: -len(unfinished[0])], unfinished[0]
        try:
            return data.decode()
        except UnicodeDecodeError as error:
            return self._not_utf8(data, error.start, final)

    def _not_utf8(self, data: bytes, position: int, final: bool) -> str:
        if self._label and self._label not in _WESTERN_LABELS:
            self._other = codecs.getincrementaldecoder(self._label)().decode
            return self._other(data, final)
        text = decode_mostly_utf8(data)
        if text is None and not (self._label or self._told or is_western(data)):
            raise UnreadableFile(
                "The file is not UTF-8, and does not look like Western European text. Save it as UTF-8, "
                f"or name its encoding, perhaps with --encoding {guess_encoding(data) or 'cp1251'}."
            )
        if not (self._label or self._told):
            self._told = True
            example = " ".join(decode_western(data[max(position - 15, 0) : position + 15]).split())
            self._notify(
                f"Some text is not UTF-8 and was read as Windows-1252, such as “{example}”. "
                "If that looks wrong, name the encoding with --encoding."
            )
        return decode_western(data) if text is None else text
