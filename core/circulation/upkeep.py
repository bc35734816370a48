"""What time alone changes. Each job selects what is due, so it can be missed or repeated."""

import random
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import msgspec
from sqlmodel import col, select

from core.circulation.errors import NothingOnShelf
from core.circulation.lender import Lender
from core.circulation.loans import lock_loan
from core.circulation.policies import DEFAULTS, Case, Terms, load_policies, stored_policies
from core.circulation.queue import lock_work
from core.circulation.tables import Form, Loan, LoanState
from core.platform.errors import RemoteFailure
from core.platform.storage import sql
from core.site import Site

_GRACE = timedelta(minutes=1)
_LAST_ZONE = timezone(timedelta(hours=-12))
"""A card that has expired here has expired in every library."""
# The last part finds a copy that is idle because nothing happened to the work itself: a collection was shared, say.
_DUE = """
    SELECT min(identifier_id) FROM (
        SELECT identifier_id FROM loan WHERE ended_at IS NULL AND form = 'digital' AND due_at <= %(now)s
        UNION SELECT identifier_id FROM hold WHERE ended_at IS NULL AND (suspended_until <= %(now)s
            OR expected_on IS NOT NULL AND expected_at <= %(now)s
            OR state <> 'collecting' AND coalesce(collect_by, not_needed_after) <= %(now)s)
        UNION SELECT p.identifier_id FROM license l JOIN license_pool p ON p.id = l.license_pool_id
            WHERE l.active AND l.expires_at <= %(now)s
        UNION SELECT h.identifier_id FROM hold h JOIN patron who ON who.id = h.patron_id
            JOIN work_identifier mine USING (identifier_id) JOIN work_identifier other USING (work_id)
            JOIN license_pool p ON p.identifier_id = other.identifier_id
            JOIN library_reach r ON r.library_id = h.library_id AND r.collection_id = p.collection_id
            WHERE h.ended_at IS NULL AND h.state = 'waiting' AND h.form = 'digital' AND NOT h.suspended
            AND who.block_reason IS NULL AND coalesce(who.expires_on >= %(today)s, true)
            AND (p.licenses_available > 0 OR p.access <> 'metered')
    ) due JOIN work_identifier USING (identifier_id) GROUP BY work_id
"""
_NOT_REMINDED = """
    SELECT min(l.identifier_id) FROM loan l JOIN patron p ON p.id = l.patron_id
    JOIN work_identifier m USING (identifier_id)
    WHERE l.ended_at IS NULL AND l.state = 'active' AND l.due_at > %(now)s
    AND l.due_at <= %(now)s + make_interval(days => greatest(%(stated)s, (%(standard)s::jsonb->>l.form)::int))
    AND NOT EXISTS (SELECT FROM notice WHERE loan_id = l.id AND kind = 'due_soon') GROUP BY m.work_id
"""
_OVERDUE = """
    SELECT l.id, l.due_at, p.library_id, p.patron_type, h.collection_id, i.restriction,
        ARRAY(SELECT step FROM notice WHERE loan_id = l.id AND kind = 'overdue')
    FROM loan l JOIN patron p ON p.id = l.patron_id
    LEFT JOIN item i ON i.id = l.item_id LEFT JOIN holding h ON h.id = i.holding_id
    WHERE l.ended_at IS NULL AND l.form = 'print' AND l.due_at < %s
"""


async def expire(site: Site) -> int:
    """End the loans, holds, suspensions and licences that are over, and pass their copies on. Count the works."""
    async with site.database.transaction() as db:
        due = await sql.fetch_all(
            db, int, _DUE, {"now": site.clock(), "today": site.clock().astimezone(_LAST_ZONE).date()}
        )
    for identifier_id in due:
        async with site.database.transaction() as db, lock_work(db, identifier_id, site.clock()):
            pass
    return len(due)


async def queue_due_soon_notices(site: Site) -> int:
    """Queue the due-soon notices that are owed. Count them."""
    async with site.database.transaction() as db:
        stated = max((policy.terms.get("due_soon_days", 0) for policy in await stored_policies(db)), default=0)
        standard = {form.value: Terms(**terms).due_soon_days for form, terms in DEFAULTS.items()}
        parameters = {"now": site.clock(), "stated": stated, "standard": msgspec.json.encode(standard).decode()}
        candidates = await sql.fetch_all(db, int, _NOT_REMINDED, parameters)
    queued = 0
    for identifier_id in candidates:
        async with site.database.transaction() as db, lock_work(db, identifier_id, site.clock()) as work:
            for loan in work.loans:
                warning = timedelta(work.supplies[loan.form].terms_of(loan).due_soon_days)
                if loan.state is LoanState.ACTIVE and loan.due_at and work.now < loan.due_at <= work.now + warning:
                    step = str(loan.due_on or round(loan.due_at.timestamp()))
                    queued += await work.tell_due_date(loan, "due_soon", step=step)
    return queued


async def queue_overdue_notices(site: Site) -> int:
    """Queue the overdue notices that are owed. After a gap, only the latest one is sent. Count them."""
    async with site.database.transaction() as db:
        policies = await load_policies(db)
        overdue = await sql.fetch_all(
            db, tuple[int, datetime, int, str | None, int | None, str | None, list[str]], _OVERDUE, [site.clock()]
        )
    queued = 0
    for loan_id, due_at, library_id, patron_type, collection_id, restriction, sent in overdue:
        case = Case(library_id=library_id, patron_type=patron_type, form=Form.PRINT, collection_id=collection_id)
        apart = policies.terms(replace(case, item_restriction=restriction)).overdue_days
        # A loan is due at the end of a day, so the first day overdue begins at once.
        step = ((site.clock() - due_at).days + 1) // apart if apart else 0
        if step and str(step) not in sent:
            with suppress(NothingOnShelf):
                async with site.database.transaction() as db, lock_loan(db, loan_id, site.clock()) as (work, loan):
                    if loan.due_at == due_at:
                        queued += await work.tell_due_date(loan, "overdue", step=str(step))
    return queued


async def retry_distributor_calls(site: Site) -> int:
    """Finish the checkouts and returns that a crash or a timeout cut short. Count them."""
    async with site.database.transaction() as db:
        unconfirmed = col(Loan.state).in_([LoanState.PENDING, LoanState.RETURNING])
        loans = (await db.exec(select(Loan).where(unconfirmed, Loan.started_at <= site.clock() - _GRACE))).all()
    lender = Lender(site)
    failures: dict[int | None, RemoteFailure] = {}
    # In a new order each time: a distributor is left alone after one failure, which must not always be the same loan's.
    for loan in random.sample(loans, len(loans)):
        if loan.integration_id not in failures:
            try:
                await lender.finish(loan)
            except RemoteFailure as error:
                failures[loan.integration_id] = error
    if failures:
        raise next(iter(failures.values()))
    return len(loans)
