"""The people and bodies of a record, and what each did."""

import re

from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.names import drop_closing_stop, parse_catalog_name
from core.bibliographic.roles import Role, role_for
from core.bibliographic.values import ContributorData
from core.platform.text import key

NAME_TAGS = ("100", "110", "111", "700", "710", "711")

_LONGEST_STATEMENT = 10_000
_LC_NUMBER = re.compile(r"(?:id\.loc\.gov/(?:authorities/names|rwo/agents)/|\(DLC\))\s*([a-z]{1,3}\s*\d+)")
_VIAF_NUMBER = re.compile(r"(?:viaf\.org/viaf/|\(viaf\))\s*(\d+)", re.I)
_DEEDS = {
    Role.TRANSLATOR: r"translat\w+|trans|tr|tradu\w+|trad|uber(?:s|tr)\w*|vertaald",
    Role.ILLUSTRATOR: r"illus\w*|ill|ilustra\w+|pictures|drawings|engravings",
    Role.EDITOR: r"edit(?:ed|ors?|e|ada)|eds?|hrsg|herausgegeben|direction",
    Role.COMPILER: r"compil\w+|selected|collected",
    Role.INTRODUCTION: r"introd\w*",
    Role.FOREWORD: r"foreword|pref(?:ace)?",
    Role.AFTERWORD: r"afterword",
    Role.NARRATOR: r"read|narrat(?:ed|or)",
    Role.PHOTOGRAPHER: r"photo(?:graph)?s|photography",
    Role.ADAPTER: r"adapt\w+|retold|abridged|dramati[sz]ed",
}
_DEED_WORDS = {role: re.compile(rf"\b(?:{words})\b") for role, words in _DEEDS.items()}


def contributors(record: MarcRecord) -> list[ContributorData]:
    found = []
    statements = _statements(record) if record.all("700") else []
    for entry in record.all(*NAME_TAGS):
        # With a title, an added entry names a related work and not somebody who made this one.
        if not (entry.tag[0] == "7" and entry.first("t")) and (person := _named_in(entry)):
            person.roles = _stated_roles(entry) or _implied_roles(entry, record, statements)
            person.aliases = _display_names(record.other_scripts(entry), entry.tag) if entry.first("6") else []
            found.append(person)
    return _join_scripts(found) if len(record.all("245")) == 2 else found


def _join_scripts(people: list[ContributorData]) -> list[ContributorData]:
    """Merge the entries for one person, in catalogs that give each field twice, once in each script, without 880."""
    pairs = list(zip(people[::2], people[1::2], strict=False))
    if len(people) % 2 or any(_is_romanized(one) == _is_romanized(other) for one, other in pairs):
        return people
    for one, other in pairs:
        one.aliases.append(_display_name(other))
    return people[::2]


def _is_romanized(person: ContributorData) -> bool:
    return bool(re.search("[a-z]", person.sort_name or ""))


def _display_name(person: ContributorData) -> str:
    return person.display_name or parse_catalog_name(person.sort_name or "").display_name


def authority(record: MarcRecord) -> ContributorData | None:
    """Return the person or body of an authority record, with the other forms of the name."""
    heading = next((each for each in record.all("100", "110", "111") if not each.first("tvx")), None)
    person = heading and _named_in(heading)
    if not heading or not person:
        return None
    person.aliases = _display_names(record.all(f"4{heading.tag[1:]}"), heading.tag)
    person.lc = record.first("010", "a").replace(" ", "") or None
    return person


def _named_in(entry: Field, tag: str | None = None) -> ContributorData | None:
    if not entry.first("a"):
        return None
    if (tag or entry.tag).endswith("00"):
        dates = entry.first("d").strip("(),.;: ")
        person = ContributorData(sort_name=_personal_heading(entry), dates=dates or None)
    else:
        name = drop_closing_stop(entry.joined("abcdn"))
        person = ContributorData(display_name=name, sort_name=name)
    numbers = entry.joined("01")
    lc, viaf = _LC_NUMBER.search(numbers), _VIAF_NUMBER.search(numbers)
    person.lc, person.viaf = lc[1].replace(" ", "") if lc else None, viaf[1] if viaf else None
    return person


def _personal_heading(entry: Field) -> str:
    name = " ".join(drop_closing_stop(part.replace("،", ",")) for part in entry.values("abq"))
    # What stands in brackets, such as `(Musician)`, only tells namesakes apart.
    titles = [drop_closing_stop(title) for title in entry.values("c") if not title.startswith("(")]
    return ", ".join([name, *titles])


def _display_names(entries: list[Field], tag: str) -> list[str]:
    people = filter(None, (_named_in(entry, tag) for entry in entries))
    return [_display_name(person) for person in people]


def _stated_roles(entry: Field) -> list[Role]:
    labels = entry.values("4j" if entry.tag.endswith("11") else "4e")
    terms = [term for label in labels for term in ([label] if role_for(label) else re.split(",| and | & ", label))]
    roles = [role for term in terms if (role := role_for(term))]
    return roles or ([Role.CONTRIBUTOR] if labels and entry.tag[0] == "7" else [])


def _statements(record: MarcRecord) -> list[str]:
    """Return the parts of the statement of responsibility, and last the note on performers."""
    responsibility, performers = (record.first(*place)[:_LONGEST_STATEMENT] for place in (("245", "c"), ("511", "a")))
    return [*map(key, re.split(r";|(?<=\w{4})\. ", responsibility, maxsplit=50)), key(performers)]


def _implied_roles(entry: Field, record: MarcRecord, statements: list[str]) -> list[Role]:
    """Infer a person's roles from the statement of responsibility, since most older records give no relators."""
    if entry.tag[0] == "1":
        return [Role.COMPOSER if record.leader[6] in "cd" else Role.AUTHOR]
    if entry.first("5"):
        return [Role.ASSOCIATED]
    surname = key(entry.first("a").partition(",")[0])
    for number, statement in enumerate(statements):
        before, found, after = f" {statement} ".partition(f" {surname} ")
        if not found or entry.tag != "700":
            continue
        if number == len(statements) - 1 and record.leader[6] in "gij":
            return [Role.NARRATOR if record.leader[6] == "i" else Role.PERFORMER]
        # In `by Ann Reed, translated by Bo Lund` only the nearest deed is his.
        nearest = before.rpartition(" by ")[0].rpartition(" by ")[2] or before
        roles = _deeds(nearest) or _deeds(before) or ([] if " by " in after else _deeds(after))
        return roles or [Role.AUTHOR if number == 0 else Role.CONTRIBUTOR]
    return [Role.PERFORMER if record.leader[6] == "j" else Role.CONTRIBUTOR]


def _deeds(words: str) -> list[Role]:
    return [role for role, deed in _DEED_WORDS.items() if deed.search(words)]
