"""Forms for typed settings."""

from collections.abc import Collection, Mapping
from typing import Any

from api.console.forms import Hint, ModelForm
from api.pages.sessions import Form
from core.libraries.configuration.options import Options
from core.libraries.configuration.settings import Scope, read_settings
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session


async def options_form(
    db: Session, keyring: Keyring, scope: Scope[Options], posted: Form | None, hints: Mapping[str, Hint] | None = None
) -> ModelForm[Options]:
    return ModelForm(scope.options, posted, dict(await read_settings(db, keyring, scope)), hints=hints)


def changes_of(form: ModelForm[Any], names: Collection[str] | None = None) -> dict[str, Any]:
    """As `change_settings` takes them: a box that was emptied goes back to its default."""
    typed = [name for name, box in form.boxes.items() if box.kind not in ("secret", "tick", "ticks", "lines")]
    changes = form.changes | {name: None for name in typed if not form.boxes[name].text.strip()}
    return {name: value for name, value in changes.items() if names is None or name in names}
