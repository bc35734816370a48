from tests.support.books import query
from tests.support.lending import Copies
from tests.support.workers import run_now


async def test_events_are_forgotten_after_three_years_and_their_loans_stay_counted(site):
    copies = await Copies.of(site)
    await copies.borrow("ana")
    site.clock.advance(days=2)
    await copies.revoke("ana")
    site.clock.advance(days=1099)

    assert "Old events: 1." in (await run_now(site, "clean-up")).achievements

    assert await query(site, "SELECT type FROM circulation_event") == [("circulation_manager_check_in",)]
    assert await query(site, "SELECT count(*) FROM loan") == [(1,)]
