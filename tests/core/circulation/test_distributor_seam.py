"""What lending does around a distributor's answers, with one that lives in this file."""

import asyncio

import pytest

from core.circulation import upkeep
from core.circulation.distributors import Confirmation, Distributor, LoanEnded, NoCopy, Redirect
from core.circulation.errors import CannotIssueLoan, NoActiveLoan
from core.libraries.configuration import protocols
from core.libraries.configuration.integrations import create_integration
from core.maintenance.sources import remove_integration
from core.platform.errors import Conflict, RemoteFailure
from tests.support.actors import operator
from tests.support.books import query


class Crash(BaseException):
    pass


@pytest.fixture
async def remote(records, copy, monkeypatch):
    class Remote(Distributor):
        loans, fault = set(), None

        async def checkout(self, order):
            # It would wait for good if the work were locked.
            await asyncio.wait_for(query(records, "SELECT FROM work FOR UPDATE"), 30)
            if isinstance(Remote.fault, CannotIssueLoan):
                raise Remote.fault
            Remote.loans.add(order.loan.checkout_id)
            if Remote.fault:
                raise Remote.fault
            return Confirmation(f"loan-{order.loan.checkout_id}")

        async def fulfil(self, order, wanted):
            if order.loan.checkout_id not in Remote.loans:
                raise LoanEnded
            return Redirect(f"https://distributor.example/{order.identifier[1]}")

        async def check_in(self, order):
            if Remote.fault:
                raise Remote.fault
            Remote.loans.discard(order.loan.checkout_id)

    monkeypatch.setattr(protocols, "Remote", Remote, raising=False)
    monkeypatch.setitem(protocols.PROTOCOLS, "remote", "core.libraries.configuration.protocols:Remote")
    async with records.database.transaction() as db:
        await create_integration(db, records.keyring, "Remote", "remote", {}, collection_id=1)
    return Remote


@pytest.mark.parametrize(("fault", "seen"), [(RemoteFailure("timed out"), CannotIssueLoan), (Crash(), Crash)])
@pytest.mark.parametrize("finisher", ["patron", "monitor"])
async def test_a_checkout_that_is_cut_short_is_neither_lost_nor_doubled(records, copy, remote, fault, seen, finisher):
    remote.fault = fault
    with pytest.raises(seen):
        await copy.borrow("ana")
    await copy.borrow("ben")
    assert await copy.state() == {"ana": "pending", "ben": 1}
    with pytest.raises(NoActiveLoan):
        await copy.download("ana")

    remote.fault = None
    records.clock.advance(minutes=2)
    await (copy.borrow("ana") if finisher == "patron" else upkeep.retry_distributor_calls(records))

    assert (await copy.state(), len(remote.loans)) == ({"ana": "active", "ben": 1}, 1)
    assert await copy.download("ana") == Redirect("https://distributor.example/1")


@pytest.mark.parametrize(
    ("fault", "after"), [(NoCopy("none"), {"ben": 1, "cy": 2}), (CannotIssueLoan("no"), {"ben": "ready", "cy": 1})]
)
async def test_a_refused_checkout_leaves_the_patron_first_in_line(copy, remote, fault, after):
    await copy.borrow("ana", "ben", "cy")
    await copy.revoke("ana")
    remote.fault = fault

    await asyncio.gather(copy.borrow("ben"), return_exceptions=True)

    assert await copy.state() == after


async def test_a_copy_is_passed_on_only_when_the_distributor_has_it_back(records, copy, remote):
    await copy.borrow("ana", "ben")
    remote.fault = RemoteFailure("down")

    await copy.revoke("ana")

    assert await copy.state() == {"ana": "returning", "ben": 1}
    with pytest.raises(NoActiveLoan):
        await copy.download("ana")
    with pytest.raises(Conflict, match="still needed"):
        async with records.database.transaction() as db:
            await remove_integration(db, await operator(records), "Remote")
    remote.fault = None
    records.clock.advance(minutes=2)
    await upkeep.retry_distributor_calls(records)
    assert (await copy.state(), remote.loans) == ({"ben": "ready"}, set())


async def test_a_loan_that_has_ended_there_ends_here(copy, remote):
    await copy.borrow("ana", "ben")
    remote.loans.clear()

    with pytest.raises(NoActiveLoan):
        await copy.download("ana")

    assert await copy.state() == {"ben": "ready"}
