"""What a form says of the page that it was on, so that an old tab does not act on what has changed since."""

from datetime import datetime

from api.pages.sessions import Form
from core.platform.errors import InvalidInput


def seen_due(form: Form) -> datetime | None:
    """Return the due date that the page of a Renew button showed."""
    try:
        return datetime.fromisoformat(form["due"]) if form.get("due") else None
    except ValueError as error:
        raise InvalidInput("This form is out of date. Go back, reload the page and try again.") from error
