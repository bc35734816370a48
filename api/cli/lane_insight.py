"""Looking into lanes: `lane preview`, `lane why` and `lane report`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from api.cli.commands import Answer, Commands
from api.cli.lanes import LaneName, Parent
from api.cli.options import TAKES_A_QUERY, LibraryName
from api.cli.running import with_view
from api.plurals import counted

if TYPE_CHECKING:
    from core.discovery.insight import Reason
    from core.discovery.view import View
    from core.libraries.staff.actor import Actor
    from core.platform.storage.database import Session
    from core.search.finder import Page

commands = Commands()

Json = dict[str, Any]


def _works(view: "View", page: "Page") -> list[Json]:
    return [
        {
            "id": work.id,
            "title": work.title,
            "authors": [a.name for a in work.authors],
            "cover": pictures and pictures[1][0],
        }
        for work in page.works
        for pictures in [view.urls.pictures(work)]
    ]


def _lines(works: list[Json]) -> Iterator[str]:
    for work in works:
        yield f"  {work['id']:>7}  {work['title'][:70]}" + "".join(f", by {name}" for name in work["authors"][:1])


@commands.command(context_settings=TAKES_A_QUERY)
def preview(query: str, parent: Parent = None, library: LibraryName = None) -> Answer:
    """See what a lane would hold, without saving it."""

    async def look(_: "Session", by: "Actor", view: "View") -> tuple[Json, dict[str, int]]:
        from core.discovery import insight

        wanted, above = view.parse(query), view.catalog.lanes.named(parent or None)
        found = await insight.preview(view, by, wanted, above)
        alone = {} if found.page.total else await insight.clause_sizes(view, by, wanted, above)
        breakdown = {name: {value.label: value.works for value in values} for name, values in found.breakdown.items()}
        return {"size": found.page.total, "works": _works(view, found.page), "breakdown": breakdown}, alone

    found, alone = with_view(library, look)
    lines = [counted(found["size"], "work"), *_lines(found["works"])]
    if len(alone) > 1:
        lines += ["Each clause alone finds:", *(f"  {size:>7,}  {clause}" for clause, size in alone.items())]
    for name, counts in found["breakdown"].items():
        commonest = sorted(counts.items(), key=lambda pair: -pair[1])[:5]
        lines += [f"{name.capitalize()}: " + "; ".join(f"{label} {n:,}" for label, n in commonest)] if counts else []
    return Answer(found, "\n".join(lines))


@commands.command()
def why(
    lane: LaneName, work: Annotated[str, typer.Argument(help="A work's id, URN or ISBN.")], library: LibraryName = None
) -> Answer:
    """Say, clause by clause, why a book is in a lane or is not."""

    async def look(db: "Session", by: "Actor", view: "View") -> Answer:
        from core.discovery import insight

        node = view.catalog.lanes.named(lane)
        title, found = await insight.explain_book(db, by, view, node, work)
        verdict = f"“{title}” is {'' if found.inside else 'not '}in “{node.path}”."
        return Answer(found, "\n".join([verdict, *_reasons(found.reasons, node.path, depth=1)]))

    return with_view(library, look)


def _reasons(reasons: "list[Reason]", lane: str, depth: int) -> Iterator[str]:
    for reason in reasons:
        inherited = f"from {reason.lane}" if reason.lane not in (None, lane) else None
        notes = ", ".join(filter(None, (inherited, reason.found and f"it has: {reason.found}")))
        yield f"{'  ' * depth}{'yes' if reason.holds else 'NO '}  {reason.clause}" + (f"  ({notes})" if notes else "")
        yield from _reasons(reason.parts, lane, depth + 1)


@commands.command()
def report(library: LibraryName = None) -> Answer:
    """Find empty lanes, lanes that are nearly the same, and works that no lane reaches."""

    async def look(_: "Session", by: "Actor", view: "View") -> Json:
        from core.discovery import insight

        found = await insight.report(view, by)
        return {
            "empty": [lane.path for lane in found.empty],
            "near_duplicates": [
                {"lanes": [a.path, b.path], "overlap": round(n, 3)} for a, b, n in found.near_duplicates
            ],
            "unreached": {"size": found.unreached.total, "works": _works(view, found.unreached)},
        }

    found = with_view(library, look)
    lines = [
        f"Empty, and so not shown to patrons: {counted(len(found['empty']), 'lane')}",
        *(f"  {path}" for path in found["empty"]),
        f"Nearly the same: {counted(len(found['near_duplicates']), 'pair')}",
        *(f"  {' and '.join(pair['lanes'])} ({pair['overlap']:.0%})" for pair in found["near_duplicates"]),
        f"In no lane, but for those that hold everything: {counted(found['unreached']['size'], 'work')}",
        *_lines(found["unreached"]["works"]),
    ]
    return Answer(found, "\n".join(lines))
