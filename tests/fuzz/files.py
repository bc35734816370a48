"""Targets for telling a file's format and reading it. They differ in their seeds more than in their code."""

import io
import tempfile
import zipfile
from pathlib import Path

from core.bibliographic.formats.reading import read
from core.bibliographic.formats.records import Authority, ReadOptions, Record
from core.bibliographic.formats.writing import FORMATS
from core.bibliographic.normalize import normalize, normalize_contributor
from core.platform.errors import InvalidInput
from tests.fuzz.texts import check_showable

BETWEEN_PARTS = b"\n@@"
# The checks cost more than the reading, and would make any file of many records seem slow.
_MOST_CHECKED = 10


def file(data):
    """A file, or one record of it, is refused with an error of ours whose message can be shown. A record that
    is read can be normalized, is not changed by a second pass, and can be exported in every format."""
    with tempfile.NamedTemporaryFile(buffering=0) as saved:
        saved.write(data)
        try:
            with read(Path(saved.name), ReadOptions(), name="books") as reading:
                for number, outcome in enumerate(reading):
                    if number < _MOST_CHECKED:
                        _check(outcome)
        except InvalidInput as error:
            check_showable(str(error))


def archive(data):
    """As `file`, for a ZIP archive. It is packed here, since nearly no changed byte would get past its checksums.

    Each part is its name, a line break and its content."""
    file(packed(data))


def packed(data):
    parts = dict(part.partition(b"\n")[::2] for part in data.split(BETWEEN_PARTS))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as zipped:
        for name, content in {name.decode("latin-1").partition("\0")[0][:200]: c for name, c in parts.items()}.items():
            zipped.writestr(zipfile.ZipInfo(name or "_"), content)
    return buffer.getvalue()


def _check(outcome):
    if isinstance(outcome, Authority):
        normalize_contributor(outcome.contributor)
    elif not isinstance(outcome, Record):
        assert outcome.message
        check_showable(outcome.message)
    else:
        check_showable(*outcome.warnings)
        try:
            record, warnings = normalize(outcome.metadata)
        except InvalidInput as error:
            return check_showable(str(error))
        check_showable(*warnings)
        assert normalize(record)[0] == record
        for each in FORMATS.values():
            each.encode(record)
    return None
