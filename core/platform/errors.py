"""The errors that a user can be told about.

    StacklaneError
    ├── InvalidInput      what was sent cannot be used
    │   └── LimitExceeded
    ├── NotFound
    ├── Conflict          it is understood, but the records do not allow it
    ├── RemoteFailure     an outside system is down, slow or talking nonsense
    │   └── SlowDown
    └── Unavailable       a service is down; trying again later may work

The message is shown as it is: on a page, on the command line, or as the `detail` of a problem document. So it says
what happened and what can be done, and names no command or option. Those go in `advice`.
"""

from datetime import timedelta
from typing import ClassVar


class StacklaneError(Exception):
    status: ClassVar[int] = 500
    code: ClassVar[str] = "internal-server-error"
    """The last part of the problem type, which reading apps branch on."""
    title: ClassVar[str] = "Something went wrong"
    message: ClassVar[str] = ""
    """What the error says when it is raised with no message of its own."""
    advice: str = ""
    """What to type next, or which variable to look at. Only the command line and the status report show it."""

    def __init__(self, *message: object, advice: str = "") -> None:
        super().__init__(*(message or [self.message]))
        self.advice = advice or self.advice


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


class RemoteFailure(StacklaneError):
    """The outside system is down, slow or talking nonsense. Whether it acted is not known."""

    status = 502
    code = "remote-integration-failed"
    title = "Another system is not answering"


class SlowDown(RemoteFailure):
    """The outside system has asked for no more requests until `wait` has passed."""

    def __init__(self, message: str, wait: timedelta) -> None:
        super().__init__(message)
        self.wait = wait
