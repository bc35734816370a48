"""PINs and passwords, hashed with argon2id off the event loop. Imported bcrypt hashes can be checked too."""

import asyncio
import hashlib
import re
import secrets
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import bcrypt
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from core.platform.errors import InvalidInput
from core.platform.text import normal_form

LONGEST = 1024

# OWASP's figures. The library's own cost seven times the CPU, and a PIN's real defence is the limit on attempts.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# Few threads, so that a rush of sign-ins takes a bounded amount of memory.
_THREADS = ThreadPoolExecutor(2, "argon2")
_BCRYPT = re.compile(r"\$2[aby]\$([0-9]{2})\$[./A-Za-z0-9]{21}[.Oeu][./A-Za-z0-9]{31}")
# Each step doubles the time, which anyone can make us spend. At 13 it is about half a second.
BCRYPT_COSTS = range(4, 14)
_BCRYPT_READS = 72
# The forms of crypt and PHC, of LDAP and Spring, of Django and Werkzeug, and of MySQL. `!` locks an account.
_LABELLED_HASH = re.compile(
    r"!*(\$[\w-]{1,20}[$,][\w$./+=,-]{20,}|\{[\w-]{3,20}\}\S{13,}"
    r"|(pbkdf2|argon2|bcrypt|scrypt|sha\d|md5)[\w:-]*\$\S{20,}|\*[0-9A-F]{40})"
)


def is_bcrypt(hashed: str) -> bool:
    """Tell whether this is a bcrypt hash that can be checked in a bounded time."""
    return bool((found := _BCRYPT.fullmatch(hashed)) and int(found[1]) in BCRYPT_COSTS)


def is_labelled_hash(text: str) -> bool:
    """Tell whether the text is a hash that names its own scheme, as `$2a$…` and `{SSHA}…` do."""
    return bool(_LABELLED_HASH.fullmatch(text.strip()))


async def hash_secret(secret: str, *, name: str, shortest: int) -> str:
    if not shortest <= len(secret) <= LONGEST:
        raise InvalidInput(f"A {name} has from {shortest} to {LONGEST} characters.")
    return await asyncio.get_running_loop().run_in_executor(_THREADS, _HASHER.hash, _bytes(secret))


async def matches(hashed: str | None, secret: str) -> bool:
    """Check a secret against its hash. It takes as long with none, so the time does not tell which accounts exist."""
    return await asyncio.get_running_loop().run_in_executor(_THREADS, _matches, hashed, secret)


def _matches(hashed: str | None, secret: str) -> bool:
    if hashed and is_bcrypt(hashed):
        # A cheap hash would answer sooner than an account that does not exist.
        _matches(None, secret)
        return 0 < len(secret) <= LONGEST and bcrypt.checkpw(_bytes(secret)[:_BCRYPT_READS], hashed.encode())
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
