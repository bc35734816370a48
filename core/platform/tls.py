import ssl
from functools import cache

import httpx2


@cache
def trusted_certificates(*, trust_env: bool = True) -> ssl.SSLContext:
    """For an HTTP client's `verify`. Loading the machine's certificates takes longer than most requests do."""
    return httpx2.create_ssl_context(trust_env=trust_env)
