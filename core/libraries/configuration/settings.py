"""Reading and writing the settings of one scope."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Generic, TypeVar
from zoneinfo import ZoneInfo

from pydantic import SecretStr, ValidationError
from sqlmodel import col, select

from core.libraries.configuration.options import LibraryOptions, Options, SiteOptions
from core.libraries.configuration.tables import ConfigurationSetting
from core.platform.errors import InvalidInput
from core.platform.security.keyring import Keyring
from core.platform.storage import sql
from core.platform.storage.database import Session
from core.platform.text import storable

_O = TypeVar("_O", bound=Options, covariant=True)

HIDDEN = "********"
"""Shown in place of a secret. Sent back, it leaves the secret as it is."""


@dataclass(frozen=True, slots=True)
class Scope(Generic[_O]):
    options: type[_O]
    library_id: int | None = None
    integration_id: int | None = None


@dataclass(frozen=True, slots=True)
class Described:
    key: str
    value: Any
    is_set: bool
    secret: bool
    description: str


@dataclass(frozen=True, slots=True)
class Zones:
    """Each library's time zone. `ZONES` is an expression, so that reading them need not cost a statement."""

    stated: Mapping[str, str]

    def of(self, library_id: int) -> ZoneInfo:
        return ZoneInfo(self.stated.get(str(library_id)) or LibraryOptions.model_fields["time_zone"].default)

    def today(self, library_id: int, now: datetime) -> date:
        return now.astimezone(self.of(library_id)).date()


ZONES = """(
    SELECT coalesce(jsonb_object_agg(library_id, value), '{}') FROM configuration_setting
    WHERE integration_id IS NULL AND library_id IS NOT NULL AND key = 'time_zone')
"""
SITE = Scope(SiteOptions)


def library_scope(library_id: int) -> Scope[LibraryOptions]:
    return Scope(LibraryOptions, library_id)


async def read_settings(db: Session, keyring: Keyring, scope: Scope[_O]) -> _O:
    return _checked(scope.options, {key: _plain(row, keyring) for key, row in (await _stored(db, scope)).items()})


async def change_settings(db: Session, keyring: Keyring, scope: Scope[_O], changes: Mapping[str, Any]) -> _O:
    """Check and store changes. None puts a setting back to its default, and text is read as the setting's type."""
    if unknown := sorted(changes.keys() - scope.options.model_fields.keys()):
        known = ", ".join(scope.options.model_fields) or "none"
        raise InvalidInput(f"There is no setting “{unknown[0][:80]}” here. The settings are: {known}.")
    changes = {key: value for key, value in changes.items() if not (value == HIDDEN and scope.options.is_secret(key))}
    stored = await _stored(db, scope)
    kept = {key: _plain(row, keyring) for key, row in stored.items() if key not in changes}
    given = {key: storable(v) if isinstance(v, str) else v for key, v in changes.items() if v is not None}
    options = _checked(scope.options, kept | given)
    as_json = options.model_dump(mode="json")
    for key in changes:
        if key in given:
            row = stored.get(key) or ConfigurationSetting(
                key=key, library_id=scope.library_id, integration_id=scope.integration_id
            )
            value = getattr(options, key)
            row.secret = keyring.encrypt(value.get_secret_value()) if isinstance(value, SecretStr) else None
            row.value = None if row.secret else as_json[key]
            db.add(row)
        elif key in stored:
            await db.delete(stored[key])
    await db.flush()
    return options


async def describe_settings(db: Session, scope: Scope[Options]) -> list[Described]:
    """List every setting of the scope, with secrets hidden."""
    stored = await _stored(db, scope)
    described = []
    for key, field in scope.options.model_fields.items():
        row = stored.get(key)
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        value = default if row is None else HIDDEN if row.secret else row.value
        described.append(Described(key, value, bool(row), scope.options.is_secret(key), field.description or ""))
    return described


async def options_of_libraries(db: Session) -> defaultdict[int, LibraryOptions]:
    """Load every library's own settings, by library id. None of them is a secret."""
    values: defaultdict[int, dict[str, Any]] = defaultdict(dict)
    for row in await db.exec(select(ConfigurationSetting).where(col(ConfigurationSetting.integration_id).is_(None))):
        if row.library_id:
            values[row.library_id][row.key] = row.value
    return defaultdict(LibraryOptions, {library: LibraryOptions(**given) for library, given in values.items()})


async def load_zones(db: Session) -> Zones:
    return Zones(await sql.fetch_one(db, dict[str, str], f"SELECT {ZONES}") or {})


async def _stored(db: Session, scope: Scope[Options]) -> dict[str, ConfigurationSetting]:
    statement = select(ConfigurationSetting).where(
        ConfigurationSetting.library_id == scope.library_id, ConfigurationSetting.integration_id == scope.integration_id
    )
    return {row.key: row for row in await db.exec(statement)}


def _plain(row: ConfigurationSetting, keyring: Keyring) -> Any:
    return keyring.decrypt(row.secret) if row.secret else row.value


def _checked(options: type[_O], values: Mapping[str, Any]) -> _O:
    try:
        return options.model_validate(values)
    except ValidationError as error:
        faults = (": ".join([*map(str, e["loc"][:1]), e["msg"].removeprefix("Value error, ")]) for e in error.errors())
        raise InvalidInput(". ".join(faults) + ".") from None
