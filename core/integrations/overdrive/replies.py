"""The parts of OverDrive's replies that we use."""

from typing import Annotated, Any

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field
from pydantic.alias_generators import to_camel

CONSORTIUM = -1
"""The account that owns what is no Advantage library's."""

ReserveId = Annotated[str, Field(pattern=r"^[0-9A-Za-z-]+$"), AfterValidator(str.lower)]
"""OverDrive writes it in capitals in some replies and not in others."""
Count = Annotated[int, Field(le=1_000_000_000), AfterValidator(lambda count: max(count, 0))]


class Part(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, coerce_numbers_to_str=True)


class Token(BaseModel):
    access_token: str = Field(pattern=r"^[!-~]+$")
    expires_in: int = Field(ge=0, le=10**8)


class TokenRefusal(BaseModel):
    error: str = ""


class Refusal(Part):
    error_code: str = ""


class Link(Part):
    href: str
    type: str | None = None


class Account(Part):
    id: int
    name: str
    collection_token: str


class AdvantageAccounts(Part):
    advantage_accounts: list[Account] = []


class Listed(Part):
    id: ReserveId


class Products(Part):
    total_items: int
    products: list[Listed] = []


class Copies(Part):
    id: int
    copies_owned: Count | None = None
    copies_available: Count = 0
    shared: bool = False


class Availability(Part):
    reserve_id: ReserveId = ""
    """An error in a title's place has none, and is evidence of nothing."""
    accounts: list[Copies] | None = None
    copies_owned: Count | None = None
    copies_available: Count = 0
    number_of_holds: Count = 0

    def copies_of(self, account_id: int) -> list[Copies] | None:
        """Return an account's copies, or None if not stated. Shared Advantage copies count as the consortium's."""
        if not self.accounts and self.copies_owned is None:
            return None
        accounts = self.accounts or [Copies.model_validate(self.model_dump(by_alias=True) | {"id": CONSORTIUM})]
        own = [each for each in accounts if (CONSORTIUM if each.shared else each.id) == account_id]
        return None if any(each.copies_owned is None for each in own) else own


class Availabilities(Part):
    availability: list[Availability]


class Descriptions(Part):
    metadata: list[dict[str, Any]]
    """Each is read by itself, so that one bad record spoils no others."""


class _CheckoutLinks(Part):
    """The one link of a checkout that we use. The others are left out, since some of them are lists."""

    download_redirect: Link | None = None


class Checkout(Part):
    reserve_id: ReserveId
    expires: AwareDatetime
    checkout_date: AwareDatetime | None = None
    links: _CheckoutLinks = _CheckoutLinks()


class Checkouts(Part):
    total_items: int
    checkouts: list[Checkout] = []


class Hold(Part):
    reserve_id: ReserveId
    actions: dict[str, Any] = {}
    hold_expires: AwareDatetime | None = None
    """Until when a copy is kept."""

    @property
    def is_ready(self) -> bool:
        return "checkout" in self.actions


class Holds(Part):
    total_items: int
    holds: list[Hold] = []
