from core.holdings.branches.hours import Hours
from core.libraries.configuration.options import Email, Line, TimeZone
from core.platform.schemas import RequestModel, ResponseModel


class LocationChange(RequestModel):
    """What is left out stays as it is."""

    name: Line | None = None
    code: Line | None = None
    """What imported files call the branch."""
    time_zone: TimeZone | None = None
    """Such as Europe/Oslo. Without one, the branch has the library's."""
    hours: Hours = Hours()
    address: Line | None = None
    email: Email | None = None
    phone: Line | None = None

    def changes(self) -> dict[str, object]:
        return self.model_dump(mode="json", include=self.model_fields_set)


class Room(ResponseModel):
    id: int
    name: str


class NewRoom(RequestModel):
    name: Line


class LocationPublic(LocationChange, ResponseModel):
    id: int
    name: str
    code: str | None = None


class ChangedLocation(LocationPublic):
    due_dates_moved: int
    collect_dates_moved: int
    """Of copies on the hold shelf, whose slips are now out of date."""
    late_for_lenders: list[str]
    """The titles of inter-library loans that can no longer be back by their lenders' dates."""
