"""Adobe's Vendor ID protocol, in which Adobe asks which of our accounts a sign-in stands for."""

import base64
import uuid
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Self

import jwt

from core.patrons.credentials.adobe import TOKEN_LASTS, Adobe, adobe_of
from core.patrons.credentials.credentials import ensure_credential, owner_of
from core.patrons.credentials.tables import CredentialType
from core.platform.errors import NotFound
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session


@dataclass(frozen=True, slots=True)
class VendorId:
    """Adobe's Vendor ID service, for one library's patrons."""

    adobe: Adobe
    keyring: Keyring
    library_id: int
    now: datetime

    @classmethod
    async def of(cls, db: Session, keyring: Keyring, library_id: int, now: datetime) -> Self:
        adobe = await adobe_of(db, keyring, library_id)
        if adobe is None or adobe.options.node_value is None:
            raise NotFound("This library runs no Adobe Vendor ID service.")
        return cls(adobe, keyring, library_id, now)

    async def auth_data(self, db: Session, patron_id: int, issuer: str) -> str:
        alias = await ensure_credential(db, self.keyring, patron_id, CredentialType.ADOBE_ALIAS, now=self.now)
        claims = {"iss": issuer, "sub": alias, "iat": self.now, "exp": self.now + TOKEN_LASTS}
        return jwt.encode(claims, self.adobe.secret, "HS256")

    async def patron_by_token(self, db: Session, token: str) -> int | None:
        """Find the patron of a Short Client Token or authData, which Adobe and the apps each may wrap in base64."""
        for _ in range(3):
            if alias := self.adobe.alias_in(token, self.now) or self._alias_in_auth_data(token):
                return await owner_of(db, self.library_id, CredentialType.ADOBE_ALIAS, alias)
            try:
                token = base64.b64decode(token).decode()
            except ValueError:
                break
        return None

    async def account_of(self, db: Session, patron_id: int) -> str:
        kind = CredentialType.ADOBE_ACCOUNT
        return await ensure_credential(db, self.keyring, patron_id, kind, now=self.now, make=self._new_account)

    async def knows(self, db: Session, account: str) -> bool:
        return await owner_of(db, self.library_id, CredentialType.ADOBE_ACCOUNT, account) is not None

    def _alias_in_auth_data(self, token: str) -> str | None:
        with suppress(jwt.InvalidTokenError, ValueError):
            # The time is judged by the site's clock.
            claims = jwt.decode(token, self.adobe.secret, ["HS256"], {"verify_exp": False, "verify_iat": False})
            if isinstance(expires := claims.get("exp"), int | float) and self.now.timestamp() < expires:
                return str(claims.get("sub", ""))
        return None

    def _new_account(self) -> str:
        """Make an account id as Adobe requires: a version 1 UUID on the vendor's node, with 0 as its first digit."""
        return f"urn:uuid:0{str(uuid.uuid1(int(self.adobe.options.node_value or '0', 16)))[1:]}"
