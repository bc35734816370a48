"""A patron has one place in a work's queue. If a merge gives them two, one hold is put by until the work is split.

It is put by in the state `MERGED`: ended, so that nothing counts or shows it, and still the patron's. It keeps its id,
and so its place. `LockedWork` forgets it once the patron has cancelled the other hold or returned the book.
"""

from core.circulation.locked_work import LockedWork
from core.circulation.tables import Form, Hold, HoldState, LoanState


async def settle_merged_holds(work: LockedWork) -> None:
    """Bring back the holds that a split has parted from their twins, and put by those that a merge has doubled."""
    for hold in work.merged_holds:
        if not work.has_other_claim(hold):
            hold.state, hold.ended_at = HoldState.WAITING, None
            work.merged_holds = [each for each in work.merged_holds if each is not hold]
            work.holds = sorted([*work.holds, hold], key=lambda each: each.id)
    taken = {(loan.patron_id, loan.form, loan.medium) for loan in work.loans if loan.state is LoanState.ACTIVE}
    for hold in sorted(work.holds, key=_nearness):
        if (claim := (hold.patron_id, hold.form, hold.medium)) in taken:
            await work.put_by(hold)
        elif hold.form is Form.DIGITAL and hold.state is HoldState.READY and hold.library_id in work.hidden_in:
            # It was merged with a suppressed book, so it cannot be borrowed, and would lapse.
            await work.send_back(hold)
        taken.add(claim)


def _nearness(hold: Hold) -> tuple[bool, bool, bool, int]:
    """Order holds so that the one nearest to being filled is first."""
    return hold.state is not HoldState.COLLECTING, hold.state is HoldState.WAITING, hold.suspended, hold.id
