from dataclasses import asdict

from core.bibliographic.terms import MediaType, Medium
from core.discovery import insight
from core.discovery.feeds.urls import Urls
from core.discovery.view import View
from core.libraries.lanes.lanes import arrange_lanes
from core.libraries.lanes.plans import LanePlan
from core.libraries.libraries import get_library
from core.metadata import CirculationData
from core.query.fields import Names
from core.search.snapshot import load_snapshot
from core.search.summarizing import load_summaries
from tests.support.actors import operator
from tests.support.books import book, lent, load


async def view_with(site, *plans):
    async with site.database.transaction() as db:
        await arrange_lanes(db, await get_library(db, None), list(plans), Names(), remove_others=True)
        catalog = (await load_snapshot(db)).default
    return View(engine=site.engine, settings=site.settings, catalog=catalog, urls=Urls("", "", ""), now=site.clock())


async def why(site, view, lane, work_id=1):
    async with site.database.transaction() as db:
        return await insight.explain(
            view, await operator(site), view.catalog.lanes.named(lane), (await load_summaries(db, [work_id]))[work_id]
        )


async def test_a_preview_counts_lists_and_breaks_down_what_a_lane_would_hold(site):
    await load(site, book("B", genre="Mystery"), book("A", genre="Horror", language="fre"), book("C", genre="Cooking"))
    view = await view_with(site, LanePlan("Stories", "fiction:yes"))

    found = await insight.preview(
        view, await operator(site), view.parse("sort:title"), view.catalog.lanes.named("Stories")
    )

    assert (found.page.total, [work.title for work in found.page.works]) == (2, ["A", "B"])
    assert [(value.label, value.works) for value in found.breakdown["language"]] == [("English", 1), ("French", 1)]


async def test_why_is_answered_clause_by_clause_with_what_the_book_has(site):
    await load(site, book(genre="Cozy Mystery", language="fre"))
    child = LanePlan("Dark", "(genre:Horror OR genre:Mystery) NOT language:fre")
    view = await view_with(site, LanePlan("Stories", "fiction:yes", children=[child]))

    found = await why(site, view, "Dark")

    assert not found.inside
    assert [(r.clause, r.holds, r.lane, r.found) for r in found.reasons] == [
        ("fiction:yes", True, "Stories", "yes"),
        ("genre:Horror OR genre:Mystery", True, "Stories / Dark", None),
        ("NOT language:fre", False, "Stories / Dark", "French"),
    ]
    assert [(p.holds, p.found) for p in found.reasons[1].parts] == [(False, "Cozy Mystery"), (True, "Cozy Mystery")]
    assert (await why(site, view, "Stories")).inside


async def test_why_says_when_no_single_copy_meets_the_clauses(site):
    out = book(links=[lent()], circulation=CirculationData(licenses_owned=0))
    await load(site, out, book(medium=Medium.AUDIO, links=[lent(media_type=MediaType.MP3)]))
    view = await view_with(site, LanePlan("Ready", "format:epub available:now"))

    found = await why(site, view, "Ready")

    assert [reason.holds for reason in found.reasons] == [True, True, False]
    assert "same copy" in found.reasons[-1].clause


async def test_why_says_when_the_library_does_not_have_the_book(site):
    await load(site, book(), collection=None)

    found = asdict(await why(site, await view_with(site, LanePlan("All")), "All"))

    assert (found["inside"], found["reasons"][0]["clause"]) == (False, "It is in a collection that this library shows")


async def test_the_report_finds_empty_lanes_near_duplicates_and_works_in_no_lane(site):
    crimes = [book(f"Crime {n}", genre="Mystery", language="fre" if n == 0 else "eng") for n in range(10)]
    await load(site, *crimes, *(book(f"Dish {n}", genre="Cooking") for n in range(10)), book("Stray", genre="Horror"))
    view = await view_with(
        site,
        LanePlan("Crime", "genre:mystery"),
        LanePlan("English crime", "genre:mystery language:eng"),
        LanePlan("Food", "genre:cooking"),
        LanePlan("Verse", "genre:poetry", children=[LanePlan("French verse", "language:fre")]),
        LanePlan("Scares", "genre:horror", visible=False),
        LanePlan("New", "sort:added"),
        LanePlan("Popular", "sort:popular"),
    )

    found = await insight.report(view, await operator(site))

    assert [lane.name for lane in found.empty] == ["Verse"]
    assert [(a.name, b.name, overlap) for a, b, overlap in found.near_duplicates] == [("Crime", "English crime", 0.9)]
    assert [work.title for work in found.unreached.works] == ["Stray"]
