"""PINs and passwords, hashed with argon2id off the event loop."""

import asyncio
import hashlib
import secrets
from concurrent.futures import ThreadPoolExecutor
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from core.platform.errors import InvalidInput
from core.platform.text import normal_form

LONGEST = 1024

# OWASP's figures. The library's own cost seven times the CPU, and a PIN's real defence is the limit on attempts.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# Few threads, so that a rush of sign-ins takes a bounded amount of memory.
_THREADS = ThreadPoolExecutor(2, "argon2")


async def hash_secret(secret: str, *, name: str, shortest: int) -> str:
    if not shortest <= len(secret) <= LONGEST:
        raise InvalidInput(f"A {name} has from {shortest} to {LONGEST} characters.")
    return await asyncio.get_running_loop().run_in_executor(_THREADS, _HASHER.hash, _bytes(secret))


async def matches(hashed: str | None, secret: str) -> bool:
    """Check a secret against its hash. It takes as long with none, so the time does not tell which accounts exist."""
    return await asyncio.get_running_loop().run_in_executor(_THREADS, _matches, hashed, secret)


def _matches(hashed: str | None, secret: str) -> bool:
    try:
        return _HASHER.verify(hashed or _decoy(), _bytes(secret))
    except VerificationError:
        return False


@cache
def _decoy() -> str:
    return _HASHER.hash(secrets.token_bytes())


def _bytes(secret: str) -> bytes:
    """Encode a secret in normal form, since keyboards differ in how they spell an accented letter."""
    return normal_form("NFC", secret).encode(errors="replace")


def digest_of(secret: str) -> bytes:
    """Hash a secret that we generated. It is too long to guess, so a quick hash will do."""
    return hashlib.sha256(secret.encode(errors="replace")).digest()
