"""Rights statements, and which of them make a download free for anyone."""

import re

_STATUS = "http://librarysimplified.org/terms/rights-status/"
IN_COPYRIGHT = _STATUS + "in-copyright"
PUBLIC_DOMAIN_USA = _STATUS + "public-domain-usa"
GENERIC_OPEN_ACCESS = _STATUS + "generic-open-access"

_CREATIVE_COMMONS = re.compile(r"https?://(?:www\.)?creativecommons\.org/(?:licenses|publicdomain)/[\w./-]+")


def is_open_access(rights_uri: str | None) -> bool:
    return rights_uri in (PUBLIC_DOMAIN_USA, GENERIC_OPEN_ACCESS) or bool(
        rights_uri and _CREATIVE_COMMONS.fullmatch(rights_uri)
    )
