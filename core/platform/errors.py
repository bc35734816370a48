"""The errors that a user can be told about.

    StacklaneError
    ├── InvalidInput      what was sent cannot be used
    │   └── LimitExceeded
    ├── NotFound
    ├── Conflict          it is understood, but the records do not allow it
    └── Unavailable       a service is down; trying again later may work

The message is shown as it is, on the command line or as the `detail` of a problem document,
so it says what happened and what can be done.
"""

from typing import ClassVar


class StacklaneError(Exception):
    status: ClassVar[int] = 500
    code: ClassVar[str] = "internal-server-error"
    """The last part of the problem type, which reading apps branch on."""
    title: ClassVar[str] = "Something went wrong"


class InvalidInput(StacklaneError):
    status = 400
    code = "invalid-input"
    title = "Invalid input"


class LimitExceeded(InvalidInput):
    title = "Over a limit"


class NotFound(StacklaneError):
    status = 404
    code = "not-found"
    title = "Not found"


class Conflict(StacklaneError):
    status = 409
    code = "conflict"
    title = "Not possible"


class Unavailable(StacklaneError):
    status = 503
    code = "service-unavailable"
    title = "Temporarily unavailable"
