from datetime import UTC, datetime

import pytest

from core.circulation import upkeep
from core.circulation.errors import CannotRenew
from core.circulation.stock import set_licenses
from core.holdings.licensing.licenses import LicenseData
from tests.support.books import query

SOON, LATER = datetime(2027, 3, 10, tzinfo=UTC), datetime(2028, 1, 1, tzinfo=UTC)


async def stock(copy, **licenses):
    async with copy.site.database.transaction() as db:
        given = [LicenseData(identifier=name, **{"concurrency": 1, **terms}) for name, terms in licenses.items()]
        await set_licenses(db, copy.pool_id, given, now=copy.site.clock())


async def test_licenses_are_spent_in_the_order_that_wastes_least(records, copy):
    await stock(
        copy,
        few={"checkouts_left": 2},
        many={"checkouts_left": 26},
        both={"checkouts_left": 26, "expires_at": LATER},
        perpetual={},
        later={"expires_at": LATER},
        soon={"expires_at": SOON},
    )

    await copy.borrow(*"abcdefg")

    spent = await query(records, "SELECT x.identifier FROM loan JOIN license x ON x.id = license_id ORDER BY loan.id")
    assert [name for (name,) in spent] == ["soon", "later", "perpetual", "both", "many", "few"]
    assert await copy.counts() == (6, 0, 0, 1)


async def test_a_license_with_a_number_of_loans_runs_out_and_a_new_one_serves_the_queue(copy):
    await stock(copy, first={"checkouts_left": 2})
    await copy.borrow("ana")
    await copy.renew("ana")
    with pytest.raises(CannotRenew, match="run out"):
        await copy.renew("ana")

    await copy.revoke("ana")
    await copy.borrow("ben")
    assert (await copy.state(), await copy.counts()) == ({"ben": 1}, (0, 0, 0, 1))

    await stock(copy, second={})
    assert await copy.state() == {"ben": "ready"}


async def test_a_loan_ends_with_its_license_and_the_pool_is_counted_again(records, copy):
    await stock(copy, soon={"expires_at": SOON, "concurrency": 2})

    assert (await copy.borrow("ana")).due_at == SOON

    records.clock.advance(days=9)
    await upkeep.expire(records)
    assert (await copy.state(), await copy.counts()) == ({}, (0, 0, 0, 0))


async def test_a_license_can_shorten_the_loan_and_be_partly_in_use_elsewhere(records, copy):
    await stock(copy, shared={"concurrency": 5, "available": 2, "longest_loan_seconds": 3600})

    assert (await copy.borrow("ana")).due_at == datetime(2027, 3, 1, 11, tzinfo=UTC)
    assert await copy.counts() == (5, 1, 0, 0)
