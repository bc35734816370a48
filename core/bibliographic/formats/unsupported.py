"""Telling users what a file is, and what to do with it, when no reader is for it."""

import msgspec

from core.bibliographic.formats import xml_stream
from core.bibliographic.formats.input_file import InputFile

_SAVE_AS = "Open it in your spreadsheet program and save it as XLSX or CSV"
_OPEN_DOCUMENT = "application/vnd.oasis.opendocument.spreadsheet"
_BY_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": f"an old Excel workbook (.xls), or another Office file that is old or locked. {_SAVE_AS}",
    b"%PDF": "a PDF, which holds no catalog records",
    b"7z\xbc\xaf": "packed with 7-Zip. Unpack it first",
    b"Rar!\x1a": "packed with RAR. Unpack it first",
    b"\xfd7zXZ": "packed with xz. Unpack it first",
    **{b"BZh%d1AY" % level: "packed with bzip2. Unpack it first" for level in range(1, 10)},
}


def describe_unsupported(file: InputFile) -> str | None:
    """Describe the file if it is surely in no format of ours, however much of it may look like one."""
    if problem := _problem_in(file.text_head):
        return f"a server's error message (“{problem[:200]}”). Fetch it again"
    if _OPEN_DOCUMENT.encode() in file.head[:100]:
        return f"an OpenDocument spreadsheet (.ods). {_SAVE_AS}"
    return next((what for mark, what in _BY_FIRST_BYTES.items() if file.head.startswith(mark)), None)


def describe_unrecognized(file: InputFile) -> str:
    """Describe a file that no reader recognizes, for the error message."""
    if file.path.is_dir():
        return "a folder with no books in it"
    if root := xml_stream.root_name(file.text_head):
        if root == "Workbook" or _OPEN_DOCUMENT in file.text_head or "office:excel" in file.text_head:
            return f"a spreadsheet saved as XML or HTML. {_SAVE_AS}"
        return "a web page" if root.lower() == "html" else f"XML of an unknown kind, with the root <{root[:80]}>"
    if file.text_head.lstrip().startswith(("{", "[")):
        return "JSON of an unknown kind"
    if file.zip_names:
        return "an archive, but neither XLSX nor EPUB. Unpack it or, if it is a spreadsheet, save it as XLSX or CSV"
    return "in no known format"


def _problem_in(text: str) -> str | None:
    """Return the title of a problem document (RFC 9457), which would pass for a book's."""
    try:
        document = msgspec.json.decode(text)
    except (ValueError, RecursionError):
        return None
    match document:
        case {"title": str(title), "status": int(status)} if 400 <= status <= 599:
            return title
        case {"title": str(title), "type": str(kind), **rest} if ":" in kind and rest.keys() <= {"detail", "instance"}:
            return title
    return None
