"""MARC records for tests, written by pymarc so that our own writer proves nothing about our reader."""

import pymarc

FIXED = "990101s1998    nyu           000 | eng d"


def marc(*lines, leader="00000nam a2200000 a 4500"):
    """Each line is `245 10$aTitle$bsubtitle`, with `_` for a blank indicator."""
    record = pymarc.Record(leader=leader, force_utf8=True)
    for line in lines:
        tag, rest = line[:3], line[4:]
        if tag < "010":
            record.add_field(pymarc.Field(tag, data=rest))
        else:
            subfields = [pymarc.Subfield(part[0], part[1:]) for part in rest[2:].split("$")[1:]]
            record.add_field(pymarc.Field(tag, pymarc.Indicators(*rest[:2].replace("_", " ")), subfields))
    return record.as_marc()


def fixed(**positions):
    """Field 008, with `p22="j"` setting position 22."""
    data = list(FIXED)
    for name, value in positions.items():
        data[int(name[1:]) : int(name[1:]) + len(value)] = value
    return "008 " + "".join(data)


def with_title_bytes(title, *lines):
    """A record whose leader claims MARC-8, and whose title is exactly these bytes."""
    record = marc(*lines, f"245 00$a{'@' * len(title)}").replace(b"@" * len(title), title)
    return record[:9] + b" " + record[10:]
