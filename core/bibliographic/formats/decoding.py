"""The one place where bytes become text. chardet names the encoding, and the standard library decodes."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from core.bibliographic.formats.records import UnreadableFile

_WIDE_OR_MARKED = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_BEYOND_ASCII = re.compile(rb"[\x00\x1b\x80-\xff]")
_XML_LABEL = re.compile(rb"<\?xml[^>]*?encoding\s*=\s*[\"']([\w.:-]+)")
_COMMON_UTF8 = re.compile(rb"\xc3[\xa0-\xbf]|\xe2\x80[\x90-\xa6]")
_WORD_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{4,}")
_ADVICE = "--encoding names it, as in --encoding cp1251."


def decode_chunks(
    chunks: Iterable[bytes],
    chosen: str | None = None,
    warn: Callable[[str], None] = lambda _: None,
    *,
    lenient: bool = False,
) -> Iterator[str]:
    """Decode a stream. `chosen` is the user's encoding. With `lenient`, no text is refused."""
    chunks, opening = iter(chunks), b""
    for chunk in chunks:
        if (found := _BEYOND_ASCII.search(chunk)) or chosen:
            break
        opening = opening or chunk
        yield chunk.decode("ascii")
    else:
        return
    start = found.start() if found else 0
    chunk += next(chunks, b"")
    # A short sample, so that a stray byte further on does not spoil a file that is otherwise UTF-8.
    encoding, is_declared = _detect((opening + chunk[:start])[:200] + chunk[start : start + 100], chosen)
    if encoding == "cp1252" and not (chosen or lenient or is_declared):
        check_western(chunk)
        example = _around(chunk.decode(encoding, "replace"), start)
        warn(
            f"Some text is not UTF-8 and was read as Windows-1252, such as “{example}”. "
            "If that looks wrong, name the file's character set."
        )
    decoder = codecs.getincrementaldecoder(encoding)("strict" if chosen and not lenient else "replace")
    warned = False
    try:
        for data in chain([chunk], chunks, [b""]):
            text = decoder.decode(data, not data)
            if not warned and (at := text.find("\ufffd")) >= 0 and "\ufffd".encode() not in data:
                warned = True
                warn(f"Some bytes are not valid {encoding} and were read as “\ufffd”, as in “{_around(text, at)}”.")
            elif not warned and encoding == "cp1252" and not chosen and (utf8 := _COMMON_UTF8.search(data)):
                warned = True
                warn(f"The file mixes UTF-8 with Windows-1252, which garbles “{_around(text, utf8.start())}”.")
            yield text
    except UnicodeError as error:
        message = f"The file is not valid {encoding} text. Save it as UTF-8, or name its real character set."
        raise UnreadableFile(message, advice=_ADVICE) from error


def decode(data: bytes, chosen: str | None = None, *, lenient: bool = False) -> str:
    return "".join(decode_chunks([data], chosen, lenient=lenient))


def check_encoding(name: str) -> None:
    try:
        b"a".decode(name, "replace")
    except (LookupError, ValueError):
        raise UnreadableFile(f"“{name}” is not a known encoding. Common ones are utf-8, cp1252 and cp1251.") from None


def check_western(data: bytes) -> None:
    """Refuse text that Windows-1252 would turn into nonsense. Only in other scripts do high bytes make whole words."""
    if 2 * sum(map(len, _WORD_OF_HIGH_BYTES.findall(data))) > sum(byte > 127 for byte in data):
        raise UnreadableFile(
            "The text is not UTF-8, and does not look like Western European text. "
            "Save the file as UTF-8, or name its character set, such as cp1251 for Cyrillic.",
            advice=_ADVICE,
        )


def _detect(sample: bytes, chosen: str | None) -> tuple[str, bool]:
    """Return the encoding, and whether XML declares it. Given a free choice, chardet would take “Café” for Greek."""
    # Imported late, since a file of plain ASCII never needs it.
    import chardet
    from chardet.registry import lookup_encoding

    labels = filter(None, (lookup_encoding(label.decode()) for label in _XML_LABEL.findall(sample)))
    offered = (
        _WIDE_OR_MARKED if chosen else (*_WIDE_OR_MARKED, "utf-8", *labels, *(() if sample.isascii() else ["cp1252"]))
    )
    found = chardet.detect(
        sample, include_encodings=offered, no_match_encoding=None, prefer_superset=True, compat_names=False
    )
    return found["encoding"] or chosen or "utf-8", found["mime_type"] == "text/xml"


def _around(text: str, position: int) -> str:
    return " ".join(text[max(position - 15, 0) : position + 15].split())
