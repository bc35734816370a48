"""Forms for typed settings."""

from collections.abc import Collection, Mapping
from typing import Any

from api.console.access import Visit
from api.console.forms import Hint, ModelForm
from api.pages.sessions import Form
from core.libraries.configuration.managing import Owner, get_options
from core.libraries.configuration.options import Options
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session


async def options_form(
    visit: Visit,
    db: Session,
    keyring: Keyring,
    owner: Owner,
    posted: Form | None,
    hints: Mapping[str, Hint] | None = None,
) -> ModelForm[Options]:
    options = await get_options(db, visit.actor, keyring, owner)
    return ModelForm(type(options), posted, dict(options), hints=hints)


def changes_of(form: ModelForm[Any], names: Collection[str] | None = None) -> dict[str, Any]:
    """Return a form's changes as `save_settings` takes them: a field that was emptied goes back to its default."""
    typed = [
        name for name, field in form.fields.items() if field.kind not in ("secret", "checkbox", "checkboxes", "lines")
    ]
    changes = form.changes | {name: None for name in typed if not form.fields[name].text.strip()}
    return {name: value for name, value in changes.items() if names is None or name in names}
