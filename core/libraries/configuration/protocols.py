"""The protocols that an integration can speak.

They are named here and imported when used: the modules of `core.integrations` build on the rest of `core`,
which knows them only by the interfaces that they implement.
"""

import pkgutil
from collections.abc import AsyncIterator
from dataclasses import dataclass
from enum import StrEnum
from importlib.metadata import entry_points
from typing import Any, ClassVar

from core.libraries.configuration.options import Options
from core.platform.errors import InvalidInput

PROTOCOLS: dict[str, str] = {
    "adobe": "core.patrons.credentials.adobe:Adobe",
    "odl": "core.integrations.opds.odl:Odl",
    "opds-for-distributors": "core.integrations.opds.distributor:OpdsDistributor",
    "sip2": "core.integrations.sip2.sign_in:Sip2",
    "smtp": "core.integrations.smtp:Smtp",
    "nyt": "core.integrations.nyt:BestSellers",
    "opds": "core.integrations.opds.distributor:OpdsFeed",
    "open-library": "core.integrations.open_library:OpenLibrary",
    "overdrive": "core.integrations.overdrive.distributor:OverDrive",
    "viaf": "core.integrations.viaf:Viaf",
}
"""Another package adds its own under the entry point `stacklane.protocols`."""


class Goal(StrEnum):
    MAIL = "mail"
    PATRON_SIGN_IN = "patron-sign-in"
    LICENSES = "licenses"
    DRM = "drm"
    METADATA = "metadata"


@dataclass(slots=True)
class Connector:
    """One integration, ready to use. A subclass annotates `options` and `library_options` with its own models."""

    goal: ClassVar[Goal]
    options_model: ClassVar[type[Options]] = Options
    library_options_model: ClassVar[type[Options]] = Options

    integration_id: int
    name: str
    options: Any
    library_options: Any
    """None when it is not being used for one library."""

    def self_test(self) -> AsyncIterator[str]:
        """Yield a line for each step that worked, and raise a `StacklaneError` at the first that does not."""
        raise InvalidInput("This kind of integration has no test.")


def protocol_names() -> dict[str, str]:
    return {each.name: each.value for each in entry_points(group="stacklane.protocols")} | PROTOCOLS


def connector_class(protocol: str) -> type[Connector]:
    place = PROTOCOLS.get(protocol) or protocol_names().get(protocol)
    if place is None:
        raise InvalidInput(
            f"There is no protocol “{protocol[:80]}”. Choose from {', '.join(sorted(protocol_names()))}."
        )
    found: type[Connector] = pkgutil.resolve_name(place)
    return found


def describe_protocols() -> list[dict[str, Any]]:
    kinds = {name: connector_class(name) for name in sorted(protocol_names())}
    return [
        {
            "name": name,
            "goal": kind.goal.value,
            "settings": kind.options_model.model_json_schema(),
            "library_settings": kind.library_options_model.model_json_schema(),
        }
        for name, kind in kinds.items()
    ]
