"""With `core.metadata`, all of Stacklane that other programs may rely on. docs/python.md describes it.

A name here is promised for good, wherever its code moves. tests/promised.txt holds the signatures.
"""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from api.hosting import runtime
from core.integrations.coverage.providers import CoverageProvider, NotCovered, Question
from core.libraries.collections import ensure_collection
from core.libraries.configuration.options import Options
from core.metadata.apply import apply
from core.patrons.patrons import PatronData
from core.patrons.sign_in import PatronAuthority
from core.platform.errors import InvalidInput, RemoteFailure, StacklaneError
from core.site import Site

__all__ = [
    "CoverageProvider",
    "InvalidInput",
    "NotCovered",
    "Options",
    "PatronAuthority",
    "PatronData",
    "Question",
    "RemoteFailure",
    "Services",
    "Site",
    "StacklaneError",
    "apply",
    "ensure_collection",
    "run",
]

_T = TypeVar("_T")
Services = Site
"""What a plug-in is given. Only its `database` and `clock` are promised."""


def run(program: Callable[[Site], Awaitable[_T]]) -> _T:
    """Call it with the site that the `STACKLANE_…` variables name, whether or not that site is serving."""
    return runtime.run(program, search=False)
