"""The terms of a loan. Each term comes from the most particular policy that sets it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import timedelta
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from sqlmodel import col, select

from core.circulation.schemas import Conditions, PolicyPublic
from core.circulation.tables import CirculationPolicy, Form
from core.libraries.collections import get_collection
from core.libraries.libraries import get_library
from core.libraries.staff.actor import Actor, Permission, requires
from core.libraries.staff.tables import Role
from core.libraries.tables import Collection, Library
from core.platform.errors import Conflict, InvalidInput
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import indexable


class Terms(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    loan_days: int = Field(default=21, ge=1, le=3650)
    """The length of a loan, and of a renewal."""
    renewals: int = Field(default=2, ge=0, le=1000)
    """How often a patron can renew."""
    collect_days: int = Field(default=3, ge=1, le=365)
    """How long a copy is kept for a hold that is ready."""
    due_soon_days: int = Field(default=3, ge=0, le=365)
    """How long before the due date a notice is sent. 0 sends none."""
    loan_limit: int = Field(default=0, ge=0, le=100_000)
    """The most loans at once. 0 is no limit."""
    hold_limit: int = Field(default=0, ge=0, le=100_000)
    """The most holds at once. 0 is no limit."""
    hold_days: int = Field(default=0, ge=0, le=3650)
    """How many days a hold waits before it lapses, not counting any while it is suspended. 0 is until filled."""
    allow_holds: bool = True
    """Whether patrons can queue."""
    overdue_days: int = Field(default=3, ge=0, le=365)
    """How many days apart the notices for an overdue print copy are. 0 sends none."""
    self_checkout: bool = False
    """Whether patrons can lend a print copy to themselves."""

    @property
    def loan_period(self) -> timedelta:
        return timedelta(days=self.loan_days)

    @property
    def collect_period(self) -> timedelta:
        return timedelta(days=self.collect_days)


DEFAULTS: dict[Form, dict[str, Any]] = {
    Form.DIGITAL: {},
    Form.PRINT: {"loan_days": 28, "renewals": 3, "collect_days": 10, "due_soon_days": 7},
}
_SHORT_LOANS = {"one_week": 7, "two_weeks": 14, "three_weeks": 21}
"""Restrictions that need no policy. One that names them comes before these."""
# A hold keeps the limit that it was placed with, for as long as any policy that could be its own sets one.
_LIFT_LIMITS = """
    UPDATE hold h SET limit_ends_on = NULL, limit_days_left = NULL,
        not_needed_after = CASE WHEN needed_until IS NOT NULL THEN not_needed_after END
    FROM patron p WHERE p.id = h.patron_id AND h.ended_at IS NULL AND num_nonnulls(limit_ends_on, limit_days_left) > 0
    AND NOT EXISTS (
        SELECT FROM circulation_policy c WHERE (c.terms->>'hold_days')::int > 0
        AND coalesce(c.library_id = h.library_id, true) AND coalesce(c.form = h.form, true)
        AND (c.patron_type IS NULL OR lower(c.patron_type) = lower(p.patron_type)))
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class Case:
    """The conditions of a policy, or the circumstances of a loan. The most specific field comes first."""

    item_restriction: str | None = None
    collection_id: int | None = None
    patron_type: str | None = None
    library_id: int | None = None
    form: Form | None = None

    @property
    def key(self) -> tuple[object, ...]:
        values = (self.item_restriction, self.collection_id, self.patron_type, self.library_id, self.form)
        return tuple(value.casefold() if isinstance(value, str) else value for value in values)

    def covers(self, case: "Case") -> bool:
        return all(wanted is None or wanted == found for wanted, found in zip(self.key, case.key, strict=True))


def conditions_of(policy: CirculationPolicy) -> Case:
    return Case(**{name: getattr(policy, name) for name in Case.__dataclass_fields__})


class Policies:
    def __init__(self, policies: Sequence[CirculationPolicy]) -> None:
        rules: list[tuple[Case, dict[str, Any]]] = [
            (Case(item_restriction=name), {"loan_days": days}) for name, days in _SHORT_LOANS.items()
        ]
        rules += [(conditions_of(policy), policy.terms) for policy in policies]
        self._rules = sorted(rules, key=lambda rule: [value is not None for value in rule[0].key])
        self._known: dict[Case, Terms] = {}

    def terms(self, case: Case) -> Terms:
        if case not in self._known:
            stated = {name: v for where, terms in self._rules if where.covers(case) for name, v in terms.items()}
            self._known[case] = Terms(**DEFAULTS[case.form or Form.DIGITAL] | stated)
        return self._known[case]

    def of_collection(self, case: Case) -> dict[str, Any]:
        """Give only the terms that are set by policies that name the case's collection."""
        named = (terms for where, terms in self._rules if where.collection_id and where.covers(case))
        return {name: value for terms in named for name, value in terms.items()}


async def stored_policies(db: Session) -> list[CirculationPolicy]:
    return list(await db.exec(select(CirculationPolicy).order_by(col(CirculationPolicy.id))))


async def known_restrictions(db: Session) -> list[str]:
    """List the restrictions that change a loan's terms: the short loans, and any that a policy names."""
    named = sorted({each.item_restriction for each in await stored_policies(db) if each.item_restriction})
    return list(dict.fromkeys([*_SHORT_LOANS, *named]))


async def load_policies(db: Session) -> Policies:
    return Policies(await stored_policies(db))


async def set_policy(db: Session, where: Case, changes: Mapping[str, Any], *, new: bool = False) -> dict[str, Any]:
    """Change a policy and give its terms. None takes a term away, and a policy with none left is removed."""
    if unknown := sorted(changes.keys() - Terms.model_fields.keys()):
        raise InvalidInput(f"There is no term “{unknown[0][:80]}”. The terms are: {', '.join(Terms.model_fields)}.")
    where = replace(where, patron_type=indexable(where.patron_type), item_restriction=indexable(where.item_restriction))
    await sql.lock(db, sql.Lock.LIBRARIES)
    known = next((each for each in await stored_policies(db) if conditions_of(each).key == where.key), None)
    if known and new:
        raise Conflict("There is already a policy with these conditions. Edit that one instead.")
    policy = known or CirculationPolicy(**asdict(where), terms={})
    try:
        stated = Terms(**{name: value for name, value in {**policy.terms, **changes}.items() if value is not None})
    except ValidationError as error:
        raise InvalidInput(" ".join(f"{each['loc'][0]}: {each['msg']}." for each in error.errors())) from None
    policy.terms = stated.model_dump(exclude_unset=True)
    if policy.terms:
        db.add(policy)
    elif known:
        await db.delete(known)
    if "hold_days" in changes:
        await sql.execute(db, _LIFT_LIMITS)
    return policy.terms


@requires(Permission.ANY_STAFF)
async def change_policy(
    db: Session, by: Actor, when: Conditions, terms: Mapping[str, Any], *, new: bool = False
) -> dict[str, Any]:
    """Add or change a loan policy. It requires a manager of the library named or, with none, of the whole site."""
    library_id = (await get_library(db, when.library)).id if when.library else None
    by.staff.require(Role.MANAGER, library_id)
    collection_id = (await get_collection(db, when.collection)).id if when.collection else None
    others = when.model_dump(exclude={"library", "collection"})
    return await set_policy(db, Case(library_id=library_id, collection_id=collection_id, **others), terms, new=new)


@requires(Permission.LIBRARIAN)
async def list_policies(db: Session, by: Actor, *, everywhere: bool = False) -> list[PolicyPublic]:
    """List the defaults, then the policies that apply in the library."""
    if everywhere:
        by.require(Permission.SITE_LIBRARIAN)
    found = [
        PolicyPublic(when=Conditions(form=f), terms=Terms(**t).model_dump(), default=True) for f, t in DEFAULTS.items()
    ]
    named = select(CirculationPolicy, Library.short_name, Collection.name).outerjoin(
        Library, col(Library.id) == CirculationPolicy.library_id
    )
    named = named.outerjoin(Collection, col(Collection.id) == CirculationPolicy.collection_id)
    for policy, library, collection in await db.exec(named.order_by(col(CirculationPolicy.id))):
        if everywhere or policy.library_id in (None, by.library.id):
            others = policy.model_dump(include={"patron_type", "form", "item_restriction"})
            when = Conditions(library=library, collection=collection, **others)
            found.append(PolicyPublic(when=when, terms=policy.terms, default=False))
    return found
