"""`work show`, for a terminal."""

from typing import TYPE_CHECKING

from api.cli.output import cut, table

if TYPE_CHECKING:
    from core.editing.schemas import SourceRecord, Vote, WorkReport

_WIDEST = 70


def as_text(report: "WorkReport") -> str:
    fields = [(name, cell(shown.value), cell(shown.source)) for name, shown in report.fields.items()]
    votes = [(v.source, cell(v.subject), int(v.weight), meaning) for v in report.votes if (meaning := _meaning(v))]
    measured = [(m.source, m.quantity, f"{m.value:,.10g}", f"{m.taken_at:%Y-%m-%d}") for m in report.measurements]
    related = [(each.kind, f"{cell(each.title)} (work {each.id})", each.note or "") for each in report.relations]
    related += [(f"series: {each['tie']}", each["title"], "") for each in report.other_series]
    parts = [
        f"Work {report.id}  {report.urn}",
        table(("Field", "Value", "From"), fields),
        *map(_record, report.records),
        votes and table(("Vote of", "Subject", "Weight", "Means"), votes),
        report.shares and table(("Genre", "Share"), [(name, f"{won:.0%}") for name, won in report.shares.items()]),
        measured and table(("Measured by", "What", "Value", "On"), measured),
        related and table(("Relation", "To", "Note"), related),
        *(f"{each['failure']} The next try is on {each['retry_at']:%Y-%m-%d %H:%M %Z}." for each in report.failures),
    ]
    return "\n\n".join(part for part in parts if isinstance(part, str))


def cell(value: object) -> str:
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    elif isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, float):
        value = f"{value:g}"
    text = "(cleared)" if value is None else " ".join(str(value).split())
    return cut(text, _WIDEST)


def _record(record: "SourceRecord") -> str:
    said = (f"  {name}: {cell(value)}" for name, value in record.says.items())
    return "\n".join((f"{record.source} (trust {record.trust}) says of {record.urn}", *said))


def _meaning(vote: "Vote") -> str:
    side = None if vote.fiction is None else "fiction" if vote.fiction else "nonfiction"
    parts = (vote.genre, side, vote.audience, vote.age and "ages {}-{}".format(*vote.age))
    return ", ".join(filter(None, parts)) + " (overrules)" * vote.overrules
