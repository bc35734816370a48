"""The keys that encrypt secrets at rest and seal tokens. The first encrypts, and any of them decrypts."""

import hmac
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from sqlmodel import Field

from core.platform.errors import Conflict, InvalidInput, StacklaneError
from core.platform.settings import Settings

KEY_FILE = "secret.keys"


class Undecipherable(StacklaneError):
    message = (
        "A stored secret was encrypted with a key that this site lacks. Restore the key, or enter the secret again."
    )
    advice = f"The keys are in {KEY_FILE}, or in STACKLANE_SECRET_KEYS."


def encrypted(*, optional: bool = False) -> Any:
    """Declare a column for what `Keyring.encrypt` returns. Rotation finds all of them, in tables that have an `id`."""
    return Field(default=None, sa_column=sa.Column(sa.Text, nullable=optional, info={"encrypted": True}))


class Keyring:
    def __init__(self, settings: Settings) -> None:
        self._given = settings.secret_keys
        self._file = settings.data / KEY_FILE
        self._read: tuple[object, list[str], MultiFernet] | None = None

    @property
    def is_in_file(self) -> bool:
        return self._given is None

    def encrypt(self, text: str) -> str:
        return self._current()[1].encrypt(text.encode()).decode()

    def decrypt(self, token: str) -> str:
        """Decrypt a token, whose padding may have been cut off for a URL."""
        token += "=" * (-len(token) % 4)
        try:
            return self._current()[1].decrypt(token.encode(errors="replace")).decode()
        except InvalidToken as error:
            raise Undecipherable from error

    def fingerprint(self, text: str) -> bytes:
        """Return a keyed hash of a text that must not be stored. It changes when the keys are rotated."""
        return hmac.digest(self._current()[0][0].encode(), text.encode(errors="replace"), "sha256")

    def keys(self) -> list[str]:
        return list(self._current()[0])

    def adopt(self, keys: list[str]) -> None:
        """Take on the keys of a backup that is being restored."""
        if self.is_in_file:
            self._write(keys)
        elif not set(keys) <= set(self.keys()):
            raise Conflict(
                "This site lacks a key of this backup.",
                advice=f"Add those in its file {KEY_FILE} to STACKLANE_SECRET_KEYS.",
            )

    def add_key(self) -> None:
        self._write([Fernet.generate_key().decode(), *self._current()[0]])

    def forget_old_keys(self) -> None:
        self._write(self._current()[0][:1])

    def _current(self) -> tuple[list[str], MultiFernet]:
        """Return the keys. The file is read again when it changes, so that running processes follow a rotation."""
        version = self._given or self._file_version()
        if self._read is None or self._read[0] != version:
            keys = (self._given or self._file.read_text()).replace(",", " ").split()
            try:
                self._read = version, keys, MultiFernet([Fernet(key) for key in keys])
            except ValueError as error:
                advice = f"{'STACKLANE_SECRET_KEYS' if self._given else self._file} must hold keys"
                raise InvalidInput(
                    "The site's secret keys cannot be read.",
                    advice=f"{advice} such as `stacklane secrets new-key` prints.",
                ) from error
        return self._read[1:]

    def _file_version(self) -> tuple[int, int]:
        if not self._file.exists():
            draft = self._draft([Fernet.generate_key().decode()])
            # Of several processes that start at once, the first wins.
            with suppress(FileExistsError):
                self._file.hardlink_to(draft)
            draft.unlink()
        found = self._file.stat()
        return found.st_ino, found.st_mtime_ns

    def _write(self, keys: list[str]) -> None:
        if not self.is_in_file:
            raise Conflict(
                "The keys are not kept in a file.", advice="They are in STACKLANE_SECRET_KEYS. Change them there."
            )
        self._draft(keys).replace(self._file)

    def _draft(self, keys: list[str]) -> Path:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=self._file.parent, prefix=".keys-", delete=False) as file:
            file.write("\n".join(keys) + "\n")
            file.flush()
            os.fsync(file.fileno())
        return Path(file.name)
