"""A bibliographic record as Metadata."""

import re

from core.bibliographic.dates import parse_date
from core.bibliographic.editions import features_in, format_in
from core.bibliographic.formats.marc import numbers
from core.bibliographic.formats.marc.items import items
from core.bibliographic.formats.marc.links import links
from core.bibliographic.formats.marc.people import contributors
from core.bibliographic.formats.marc.record import Field, MarcRecord
from core.bibliographic.formats.marc.subjects import subjects
from core.bibliographic.formats.marc.titles import bare, series, titles
from core.bibliographic.languages import language_code
from core.bibliographic.terms import BookFormat, Feature, Medium
from core.bibliographic.values import CirculationData, Metadata

_MEDIA = {
    **dict.fromkeys("at", Medium.BOOK),
    **dict.fromkeys("cdj", Medium.MUSIC),
    **dict.fromkeys("efk", Medium.IMAGE),
    "g": Medium.VIDEO,
    "i": Medium.AUDIO,
}
_NO_PUBLISHER = re.compile(r"(?i)s\. ?n\.?|n\. ?p\.?|.*not identified")
_YEAR = re.compile(r"(?<!\d)(?:1\d{3}|20\d\d)(?!\d)")
_PAGES = re.compile(r"(?<![\d-])(\d{1,5})\]?(?:, \[\d+\])? ?(?:p\b|pp\b|pages?\b|S\.|Seiten|leaves)")


def describe(record: MarcRecord, source: str) -> Metadata:
    title, subtitle, sort_title, variants = titles(record)
    series_name, position = series(record)
    medium = _medium(record)
    copies, withdrawn = items(record, online=_is_online(record)), record.leader[5] == "d"
    return Metadata(
        data_source=source,
        primary_identifier=numbers.control_number(record, source),
        title=title,
        subtitle=subtitle,
        sort_title=sort_title,
        variant_titles=variants,
        series=series_name,
        series_position=position,
        language=_language(record),
        publisher=_publisher(record),
        medium=medium,
        format=_format(record, medium),
        features=_features(record, medium),
        issued=_issued(record),
        published=_year(record.fixed(11, 14)) if record.fixed(6) == "r" else None,
        pages=max(map(int, _PAGES.findall(record.first("300", "a"))), default=None),
        duration=_duration(record),
        identifiers=numbers.standard_numbers(record),
        contributors=contributors(record),
        subjects=subjects(record),
        links=links(record),
        circulation=CirculationData(items=copies, withdrawn=withdrawn) if copies or withdrawn else None,
        marc=record.to_json(),
    )


def _medium(record: MarcRecord) -> Medium | None:
    medium = _MEDIA.get(record.leader[6])
    return Medium.PERIODICAL if medium is Medium.BOOK and record.leader[7] == "s" else medium


def _is_online(record: MarcRecord) -> bool:
    # Not field 007: a record for print has one too when it merely links to a scan.
    carrier = f"{record.first('338', 'a')} {record.first('300', 'a')} {record.first('245', 'h')}".lower()
    form = record.fixed(29 if record.leader[6] in "efgk" else 23)
    return form in "os" or "online resource" in carrier or "electronic resource" in carrier


def _format(record: MarcRecord, medium: Medium | None) -> BookFormat | None:
    if medium is Medium.AUDIO:
        return BookFormat.AUDIOBOOK
    if medium is not Medium.BOOK:
        return None
    if _is_online(record):
        return BookFormat.EBOOK
    # One record often lists the ISBNs of several bindings, and then says nothing of the copy in hand.
    bindings = {format_in(entry.joined("abq")) for entry in record.all("020") if entry.first("aq")}
    return bindings.pop() if len(bindings) == 1 and BookFormat.EBOOK not in bindings else None


def _features(record: MarcRecord, medium: Medium | None) -> list[Feature]:
    if medium is not Medium.BOOK:
        return []
    forms = " ".join(entry.first("a") for entry in record.all("655"))
    features = features_in(f"{record.first('250', 'a')} {forms}")
    print_size = f"{record.first('245', 'h')} {record.first('300', 'a')} {record.first('340', 'n')}"
    coded = {
        Feature.LARGE_PRINT: record.fixed(23) == "d" or Feature.LARGE_PRINT in features_in(print_size),
        Feature.GRAPHIC_NOVEL: "6" in record.fixed(24, 27),
        Feature.ILLUSTRATED: "a" in record.fixed(18, 21) or "ill" in record.first("300", "b"),
    }
    return features + [feature for feature, present in coded.items() if present]


def _language(record: MarcRecord) -> str | None:
    # Older records run the codes of field 041 together.
    stated = (record.fixed(35, 37), record.first("041", "ad")[:3])
    codes = [code for text in stated if len(text.strip()) == 3 and (code := language_code(text))]
    return next((code for code in codes if code != "mul"), next(iter(codes), None))


def publication_statements(record: MarcRecord) -> list[Field]:
    """Return the fields that name a publisher. Field 264 can also name printers, distributors and copyright years."""
    return [*(each for each in record.all("264") if each.indicators[1] in "1 "), *record.all("260")]


def _publisher(record: MarcRecord) -> str | None:
    stated = next((name for each in publication_statements(record) if (name := each.first("b"))), "")
    name = bare(bare(stated).replace("[", "").replace("]", ""))
    return None if _NO_PUBLISHER.fullmatch(name) else name or None


def _issued(record: MarcRecord) -> str | None:
    """Return the year of issue: that of 008 if the statement agrees, since a statement may use another calendar."""
    statements = [*publication_statements(record), *record.all("264")]
    stated = next((date for each in statements if _YEAR.search(date := each.first("c"))), "")
    coded = _year(record.fixed(7, 10)) if record.fixed(6) != "b" else None
    if re.fullmatch(r"\d{4}-\d\d-\d\d\.?", stated):
        return parse_date(stated)
    years = _YEAR.findall(stated)
    if coded and (coded in years or not years):
        return coded
    # In `1987 [i.e. 1978]` the cataloger knows better than the title page.
    corrected = _YEAR.search(stated.partition("i.e.")[2])
    return corrected[0] if corrected else next(iter(years), None)


def _year(coded: str) -> str | None:
    return coded if _YEAR.fullmatch(coded) else None


def _duration(record: MarcRecord) -> float | None:
    times = [time for entry in record.all("306") for time in entry.values("a") if re.fullmatch("[0-9]{6}", time)]
    if times:
        return sum(int(time[:2]) * 3600 + int(time[2:4]) * 60 + int(time[4:]) for time in times)
    extent = record.first("300", "a")
    stated = re.findall(r"(?<![\d/.])(\d{1,4}) ?(h)(?:rs?|ours?)\b|(?<![\d/.])(\d{1,4}) ?min", extent)
    seconds = sum(int(hours) * 3600 if hours else int(minutes) * 60 for hours, _, minutes in stated)
    return seconds if seconds and "each" not in extent else None
