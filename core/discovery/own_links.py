"""What only a patron's own entries carry: the links that apps use while reading, and the keys to DRM.

Public feeds go without them, since every link on every entry costs speed.
"""

from datetime import datetime

from core.circulation.account import Account
from core.discovery.feeds import model
from core.discovery.feeds.model import Entry, Link
from core.discovery.feeds.urls import Urls
from core.patrons.credentials.adobe import licensor_for
from core.patrons.credentials.credentials import lcp_key
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session


def reading_links(urls: Urls, path: str) -> list[Link]:
    return [
        Link(model.ANNOTATIONS, urls.route(f"annotations/{path}"), model.ANNOTATION_TYPE),
        Link(model.OPEN_BOOK, urls.route(f"analytics/{path}/open_book"), None),
        Link("issues", f"{urls.work(path)}/report", None),
    ]


async def add_keys(db: Session, keyring: Keyring, account: Account, entries: list[Entry], now: datetime) -> None:
    """Add the patron's DRM keys to each link that downloads a protected book."""
    links = [link for entry in entries for link in entry.acquisitions if link.rel == model.ACQUISITION]
    if adobe := [link for link in links if link.type == model.ADOBE_DRM]:
        licensor = await licensor_for(db, keyring, account.library_id, account.patron_id, now)
        for link in adobe:
            link.licensor = licensor
    if lcp := [link for link in links if link.type == model.LCP_DRM]:
        hashed = await lcp_key(db, keyring, account.patron_id, now=now)
        for link in lcp:
            link.hashed_passphrase = hashed
