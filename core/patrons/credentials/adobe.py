"""Adobe DRM: the Short Client Token by which an app activates itself under a patron's alias."""

import base64
import hmac
from collections.abc import AsyncIterator
from datetime import datetime, timedelta

from pydantic import Field, SecretStr
from sqlmodel import col, delete

from core.libraries.configuration.integrations import connectors
from core.libraries.configuration.options import Options
from core.libraries.configuration.protocols import Connector, Goal
from core.patrons.credentials.credentials import ensure_credential
from core.patrons.credentials.tables import Credential, CredentialType, DrmDevice
from core.platform.errors import Conflict
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session

TOKEN_LASTS = timedelta(minutes=60)
_STEP_SECONDS = 300
_SAFE_FOR_ADOBE = str.maketrans("+/=", ":;@")


class AdobeOptions(Options):
    vendor_id: str = Field(pattern=r"^[A-Za-z0-9_.-]{1,80}$")
    """The Vendor ID that Adobe gave to the library registry, or to this site."""
    node_value: str | None = Field(default=None, pattern=r"^(0x)?[0-9A-Fa-f]{1,12}$")
    """Given by Adobe, if this site is itself the Vendor ID service. It turns on the routes that Adobe calls."""


class AdobeLibraryOptions(Options):
    short_name: str = Field(pattern=r"^[A-Za-z0-9_-]{1,32}$")
    """The library's name in its tokens, as the registry knows it."""
    shared_secret: SecretStr = Field(min_length=16)
    """Signs the tokens."""


class Adobe(Connector):
    goal = Goal.DRM
    options_model = AdobeOptions
    library_options_model = AdobeLibraryOptions
    options: AdobeOptions
    library_options: AdobeLibraryOptions

    @property
    def secret(self) -> bytes:
        return self.library_options.shared_secret.get_secret_value().encode()

    def token_for(self, alias: str, expires: int) -> str:
        signed = f"{self.library_options.short_name.upper()}|{expires}|{alias}"
        signature = base64.b64encode(hmac.digest(self.secret, signed.encode(), "sha256")).decode()
        return f"{signed}|{signature.translate(_SAFE_FOR_ADOBE)}"

    def alias_in(self, token: str, now: datetime) -> str | None:
        """Give the patron's alias from a client token, or None if it is not this library's or has expired."""
        match token.split("|"):
            case [_, expires, alias, _] if alias and token.isascii() and expires.isdigit() and len(expires) < 13:
                is_ours = hmac.compare_digest(token, self.token_for(alias, int(expires)))
                return alias if is_ours and now.timestamp() < int(expires) else None
        return None

    async def self_test(self) -> AsyncIterator[str]:
        if not self.library_options:
            raise Conflict("No library uses it, so there is no secret to sign tokens with.")
        yield f"Tokens are signed as {self.library_options.short_name.upper()}. Only Adobe can tell if it accepts them."


async def adobe_of(db: Session, keyring: Keyring, library_id: int) -> Adobe | None:
    return next(iter(await connectors(db, keyring, Adobe, library_id)), None)


async def licensor_for(
    db: Session, keyring: Keyring, library_id: int, patron_id: int, now: datetime
) -> tuple[str, str] | None:
    """The vendor and a client token, if the library has Adobe DRM."""
    adobe = await adobe_of(db, keyring, library_id)
    if adobe is None:
        return None
    alias = await ensure_credential(db, keyring, patron_id, CredentialType.ADOBE_ALIAS, now=now)
    # In steps, so that a shelf keeps its ETag from one request to the next.
    expires = int((now + TOKEN_LASTS).timestamp()) // _STEP_SECONDS * _STEP_SECONDS
    return adobe.options.vendor_id, adobe.token_for(alias, expires)


async def forget_adobe_id(db: Session, patron_id: int) -> None:
    """Reset the Adobe id of a patron who has used up their activations. Books of the old id no longer open."""
    kinds = [CredentialType.ADOBE_ALIAS, CredentialType.ADOBE_ACCOUNT]
    await db.exec(delete(Credential).filter_by(patron_id=patron_id).where(col(Credential.type).in_(kinds)))
    await db.exec(delete(DrmDevice).filter_by(patron_id=patron_id))
