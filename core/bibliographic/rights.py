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


def rights_in(statement: str) -> str | None:
    """Return the rights URI for a license or a public-domain statement, or None if it grants nothing for sure."""
    if "all rights reserved" in " ".join(statement.lower().split()):
        # A licence named beside that is for a part, such as the cover.
        return None
    if match := _CREATIVE_COMMONS.search(statement):
        return match[0].rstrip(".")
    if is_open_access(statement):
        return statement
    text = " ".join(statement.lower().split()).strip(" .")
    if re.fullmatch(r"cc ?0(?: 1\.0)?", text):
        return "https://creativecommons.org/publicdomain/zero/1.0/"
    if match := re.fullmatch(r"cc[ -](by(?:[ -]nc)?(?:[ -](?:sa|nd))?)(?: (\d\.\d))?", text):
        return f"https://creativecommons.org/licenses/{match[1].replace(' ', '-')}/{match[2] or '4.0'}/"
    if re.fullmatch(r"(?:in the )?public domain(?: in the (?:usa?|united states))?", text):
        return PUBLIC_DOMAIN_USA
    return GENERIC_OPEN_ACCESS if text in ("open access", "open-access", "unrestricted online access") else None
