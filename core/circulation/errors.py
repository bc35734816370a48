"""The refusals that reading apps tell apart."""

from core.platform.errors import InvalidInput, NotFound, StacklaneError
from core.platform.security.errors import Forbidden


class NoLicenses(NotFound):
    code = "no-licenses"
    title = "Book not found"
    message = "This library has no such book to lend."


class NotForThisPatron(Forbidden):
    status = 451
    message = "The library does not lend this book on your kind of card."


class LoanLimitReached(Forbidden):
    code = "loan-limit-reached"
    title = "Loan limit reached"


class HoldLimitReached(Forbidden):
    code = "hold-limit-reached"
    title = "Hold limit reached"


class AlreadyOnLoan(InvalidInput):
    code = "loan-already-exists"
    title = "Already on loan"
    message = "You have this book on loan, so you cannot also queue for it."


class NoActiveLoan(InvalidInput):
    code = "no-active-loan"
    title = "No active loan"
    message = "You do not have this book on loan. It may have been due."


class NothingOnShelf(NoActiveLoan):
    status = 404


class HoldNotFound(NotFound):
    code = "hold-not-found"
    title = "Hold not found"
    message = "There is no such hold. It may have ended."


class CannotRenew(InvalidInput):
    code = "cannot-renew-loan"
    title = "The loan cannot be renewed"


class BadDeliveryMechanism(InvalidInput):
    code = "bad-delivery-mechanism"
    title = "Format not available"


class FormatLocked(BadDeliveryMechanism):
    status = 409
    code = "delivery-mechanism-conflict"
    message = "This loan was downloaded in another format, and the distributor allows only one."


class CannotFulfil(StacklaneError):
    code = "cannot-fulfill-loan"
    title = "The book cannot be delivered"


class CannotIssueLoan(StacklaneError):
    status = 502
    code = "cannot-issue-loan"
    title = "The loan could not be made"
