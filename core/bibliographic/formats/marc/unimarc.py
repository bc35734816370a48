"""UNIMARC records, which turn up in files gathered from many libraries, put into MARC 21.

Only the main description is carried over: the two formats use the same tags for different things.
"""

from collections.abc import Iterator

from core.bibliographic.formats.marc.record import Field, MarcRecord

# For each tag: the MARC 21 tag, its indicators, and pairs of subfield codes, theirs then ours.
_FIELDS = {
    "010": ("020", "  ", "aa bq zz"),
    "011": ("022", "  ", "aa"),
    "101": ("041", "  ", "aa"),
    "200": ("245", "00", "aa eb hn ip fc gc"),
    "205": ("250", "  ", "aa"),
    "210": ("260", "  ", "aa cb dc"),
    "214": ("260", "  ", "aa cb dc"),
    "215": ("300", "  ", "aa cb dc"),
    "225": ("490", "0 ", "aa vv"),
    "300": ("500", "  ", "aa"),
    "330": ("520", "  ", "aa"),
    "500": ("246", "3 ", "aa"),
    "510": ("246", "31", "aa"),
    "606": ("650", " 4", "aa jv xx yz zy"),
    "607": ("651", " 4", "aa jv xx yz zy"),
    "676": ("082", "04", "aa"),
    "680": ("050", " 4", "aa bb"),
    "710": ("110", "2 ", "aa bb"),
    "711": ("710", "2 ", "aa bb"),
    "712": ("710", "2 ", "aa bb"),
    "856": ("856", "4 ", "uu qq zz 2y"),
    "995": ("952", "  ", "ba cb ec fp ko ry"),
}
_RELATORS = {
    "070": "aut",
    "080": "win",
    "220": "com",
    "230": "cmp",
    "340": "edt",
    "651": "edt",
    "440": "ill",
    "550": "nrt",
    "600": "pht",
    "730": "trl",
    "著": "aut",
    "譯": "trl",
    "編": "edt",
}


def is_unimarc(record: MarcRecord) -> bool:
    return bool(record.first("200", "a")) and not record.all("245")


def to_marc21(record: MarcRecord) -> MarcRecord:
    converted = sorted((new for old in record.fields for new in _converted(old)), key=lambda each: each.tag)
    return MarcRecord(record.leader, converted)


def _converted(old: Field) -> Iterator[Field]:
    if old.tag == "001":
        yield old
    elif old.tag in ("700", "701", "702"):
        name = ", ".join(part.rstrip(",") for part in old.values("ab"))
        relator = _RELATORS.get(old.first("4").rstrip("."), "ctb" if old.tag == "702" else "aut")
        yield Field.of("100" if old.tag == "700" else "700", "1 ", ("a", name), ("d", old.first("f")), ("4", relator))
    elif old.tag in _FIELDS:
        tag, indicators, pairs = _FIELDS[old.tag]
        codes = {pair[0]: pair[1] for pair in pairs.split()}
        yield Field.of(tag, indicators, *((codes[code], value) for code, value in old.subfields if code in codes))
