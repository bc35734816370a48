"""Every target by name, with its seeds."""

from tests.fuzz import files, seeds, texts


def _target(check, given):
    return check, [each.encode() if isinstance(each, str) else each for each in given]


TARGETS = {
    "query": _target(texts.query, seeds.QUERIES),
    "json-search": _target(texts.json_search, seeds.JSON_SEARCHES),
    "cursor": _target(texts.cursor, seeds.CURSORS),
    "sip2": _target(texts.sip2, seeds.SIP2_REPLIES),
    "name": _target(texts.name, seeds.NAMES),
    "date": _target(texts.day, seeds.DATES),
    "identifier": _target(texts.identifier, seeds.IDENTIFIERS),
    "table": _target(files.file, seeds.TABLES),
    "marc": _target(files.file, seeds.MARC),
    "xml": _target(files.file, seeds.XML),
    "json": _target(files.file, seeds.JSON),
    "archive": _target(files.archive, seeds.ARCHIVES),
    "container": _target(files.file, seeds.CONTAINERS),
}
