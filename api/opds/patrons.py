"""A patron's own account: the bearer token, the profile, saved searches, and a copy of all that is kept."""

from typing import Any

import msgspec
from fastapi import APIRouter, HTTPException, Request, Response

from api.http.credentials import Basic, credentials_of
from api.http.server import READ, server_of
from api.opds.replies import SignedIn, json_reply, private_reply
from core.circulation.patron_changes import set_keep_history
from core.circulation.reader import own_record
from core.discovery.feeds import model
from core.discovery.feeds.model import PROFILE_TYPE
from core.discovery.saved import saved_navigation, saved_page
from core.maintenance.patrons import patron_records
from core.patrons.annotations.annotations import set_synchronizing
from core.patrons.credentials.adobe import licensor_for
from core.patrons.credentials.credentials import find_credential
from core.patrons.credentials.tables import CredentialType
from core.patrons.tables import Patron
from core.platform.errors import InvalidInput
from core.platform.security.errors import NotSignedIn
from core.platform.security.keyring import Keyring
from core.platform.storage.database import Session
from core.search.summarizing import timestamp

router = APIRouter(prefix="/patrons/me", include_in_schema=False)

SYNCHRONIZE = "simplified:synchronize_annotations"
KEEP_HISTORY = "stacklane:keep_history"


@router.post("/token")
async def token(request: Request, reader: SignedIn) -> Response:
    if not isinstance(credentials_of(request), Basic):
        raise NotSignedIn("A token is given for a card and PIN, not for another token.")
    issued, lasts = await server_of(request).accounts.issue_token(reader.patron)
    return json_reply({"accessToken": issued, "tokenType": "Bearer", "expiresIn": int(lasts.total_seconds())})


@router.api_route("", methods=READ)
async def profile(request: Request, reader: SignedIn) -> Response:
    site = server_of(request).site
    async with site.database.transaction() as db:
        patron = await own_record(db, reader)
        return json_reply(await _profile(db, site.keyring, reader, patron), PROFILE_TYPE)


@router.put("")
async def change_profile(request: Request, reader: SignedIn) -> Response:
    site, settings = server_of(request).site, await _settings_sent(request)
    async with site.database.transaction() as db:
        patron = await own_record(db, reader)
        if KEEP_HISTORY in settings:
            await set_keep_history(db, patron.id, keep=bool(settings[KEEP_HISTORY]))
        if SYNCHRONIZE in settings:
            await set_synchronizing(db, patron.id, settings[SYNCHRONIZE])
        return json_reply(await _profile(db, site.keyring, reader, patron), PROFILE_TYPE)


@router.api_route("/export", methods=READ)
async def export(request: Request, reader: SignedIn) -> Response:
    async with server_of(request).site.database.transaction() as db:
        return json_reply(await patron_records(db, reader.patron.patron_id))


@router.api_route("/searches", methods=READ)
async def searches(request: Request, reader: SignedIn) -> Response:
    feed = await saved_navigation(reader, reader.patron.searches)
    return private_reply(request, reader, feed, conditional=True)


@router.api_route("/searches/{search_id:id}", methods=READ)
async def matches(request: Request, search_id: int, reader: SignedIn) -> Response:
    feed = await saved_page(reader, reader.patron.search(search_id), request.query_params)
    return private_reply(request, reader, feed, conditional=True)


async def _profile(db: Session, keyring: Keyring, reader: SignedIn, patron: Patron) -> dict[str, Any]:
    last_day = patron.expires_on
    expiry = {"simplified:authorization_expires": timestamp(reader.end_of(last_day))} if last_day else {}
    links = [
        ("urn:stacklane:rel:export", "patrons/me/export", "application/json"),
        (model.ANNOTATIONS, "annotations/", model.ANNOTATION_TYPE),
    ]
    drm: dict[str, Any] = {}
    if licensor := await licensor_for(db, keyring, patron.library_id, patron.id, reader.now):
        drm["drm"] = [{"drm:vendor": licensor[0], "drm:scheme": model.ADOBE_SCHEME, "drm:clientToken": licensor[1]}]
        links.append((model.DEVICES, "AdobeAuth/devices", model.DEVICES_TYPE))
    if passphrase := await find_credential(db, keyring, patron.id, CredentialType.LCP_PASSPHRASE):
        drm["stacklane:lcp_passphrase"] = passphrase
    return {
        "simplified:authorization_identifier": patron.authorization_identifier,
        **expiry,
        "settings": {SYNCHRONIZE: patron.synchronize_annotations, KEEP_HISTORY: patron.keep_history},
        **drm,
        "links": [{"rel": rel, "href": reader.urls.route(path), "type": kind} for rel, path, kind in links],
    }


async def _settings_sent(request: Request) -> dict[str, bool | None]:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != PROFILE_TYPE:
        raise HTTPException(415, f"A profile is sent as {PROFILE_TYPE}.")
    try:
        document = msgspec.json.decode(await request.body())
    except (ValueError, RecursionError) as error:
        raise InvalidInput("The profile is not JSON.") from error
    settings = document.get("settings", {}) if isinstance(document, dict) else None
    if not isinstance(settings, dict):
        raise InvalidInput("The profile and its `settings` must be JSON objects.")
    for name, value in settings.items():
        if name not in (SYNCHRONIZE, KEEP_HISTORY):
            raise InvalidInput(f"“{name[:80]}” is not a setting that can be changed.")
        if not isinstance(value, bool | None):
            raise InvalidInput(f"{name} is true or false.")
    return settings
