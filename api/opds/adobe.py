"""Adobe DRM: the routes that Adobe calls, which answer even a refusal with 200, and those that apps call."""

from contextlib import suppress
from xml.sax.saxutils import escape, quoteattr

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse

from api.http.server import READ, Lends, server_of, view_of
from api.opds.replies import NO_STORE, SignedIn
from core.bibliographic.formats.xml_stream import local_name, parse_document
from core.discovery.feeds.model import DEVICES_TYPE
from core.patrons.credentials import devices
from core.patrons.credentials.adobe import forget_adobe_id
from core.patrons.credentials.vendor_id import VendorId
from core.platform.errors import InvalidInput
from core.platform.security.errors import TooManyAttempts, WrongCredentials

router = APIRouter(include_in_schema=False)

_ADEPT = 'xmlns="http://ns.adobe.com/adept"'


@router.api_route("/AdobeAuth/Status", methods=READ)
async def status(request: Request) -> Response:
    await _service(request)
    return PlainTextResponse("UP", headers=NO_STORE)


@router.post("/AdobeAuth/SignIn")
async def sign_in(request: Request, lender: Lends) -> Response:
    service, sent = await _service(request), await _fields(request, "signInRequest")
    login, password = sent.get("username", ""), sent.get("password", "")
    token = f"{login}|{password}" if password else sent.get("authData") or login
    async with lender.transaction() as db:
        patron_id = await service.patron_by_token(db, token)
    if patron_id is None and password and "|" not in login:
        # Every call comes from Adobe's IP address, so the limit that counts is the one on each card.
        with suppress(WrongCredentials, TooManyAttempts):
            accounts = server_of(request).accounts
            patron_id = (await accounts.by_pin(service.library_id, login, password, ip=None)).patron_id
    if patron_id is None:
        return _error(service, "AUTH Incorrect barcode or PIN." if password else "AUTH Incorrect token.")
    async with lender.transaction() as db:
        account = await service.account_of(db, patron_id)
    return _xml(f"<signInResponse {_ADEPT}><user>{account}</user>{_label(account)}</signInResponse>")


@router.post("/AdobeAuth/AccountInfo")
async def account_info(request: Request, lender: Lends) -> Response:
    service, account = await _service(request), (await _fields(request, "accountInfoRequest")).get("user", "")
    async with lender.transaction() as db:
        if not await service.knows(db, account):
            return _error(service, "ACCOUNT_INFO Could not identify patron.")
    return _xml(f"<accountInfoResponse {_ADEPT}>{_label(account)}</accountInfoResponse>")


@router.api_route("/AdobeAuth/authdata", methods=READ)
async def auth_data(request: Request, reader: SignedIn, lender: Lends) -> Response:
    service = await _service(request)
    async with lender.transaction() as db:
        token = await service.auth_data(db, reader.patron.patron_id, reader.urls.library)
    return PlainTextResponse(token, headers=NO_STORE)


@router.api_route("/AdobeAuth/devices", methods=READ)
async def list_devices(reader: SignedIn, lender: Lends) -> Response:
    async with lender.transaction() as db:
        found = await devices.list_devices(db, reader.patron.patron_id)
    template = f'<{reader.urls.route("AdobeAuth/devices/{id}")}>; rel="item"'
    return Response("\n".join(found), headers=NO_STORE | {"Content-Type": DEVICES_TYPE, "Link-Template": template})


@router.post("/AdobeAuth/devices")
async def register_device(request: Request, reader: SignedIn, lender: Lends) -> Response:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != DEVICES_TYPE:
        raise HTTPException(415, f"A device's id is sent as {DEVICES_TYPE}.")
    device = (await request.body()).decode(errors="replace").strip()
    if "\n" in device:
        raise HTTPException(413, "Only one device can be registered at a time.")
    async with lender.transaction() as db:
        await devices.register_device(db, reader.patron.patron_id, device)
    return Response()


@router.delete("/AdobeAuth/devices/{device:texts}")
async def forget_device(device: str, reader: SignedIn, lender: Lends) -> Response:
    async with lender.transaction() as db:
        await devices.forget_device(db, reader.patron.patron_id, device)
    return Response()


@router.delete("/patrons/me/adobe_id")
async def forget_id(reader: SignedIn, lender: Lends) -> Response:
    async with lender.transaction() as db:
        await forget_adobe_id(db, reader.patron.patron_id)
    return Response()


async def _service(request: Request) -> VendorId:
    site, view = server_of(request).site, view_of(request)
    async with site.database.transaction() as db:
        return await VendorId.of(db, site.keyring, view.catalog.library.id, view.now)


async def _fields(request: Request, name: str) -> dict[str, str]:
    """Read the fields of Adobe's XML request. There are none if it is not the request that was expected."""
    with suppress(InvalidInput):
        if local_name(root := parse_document(await request.body())) == name:
            return {local_name(each): (each.text or "").strip() for each in root.iterchildren("{*}*")}
    return {}


def _label(account: str) -> str:
    return f"<label>Delegated account ID {escape(account)}</label>"


def _error(service: VendorId, message: str) -> Response:
    return _xml(f"<error {_ADEPT} data={quoteattr(f'E_{service.adobe.options.vendor_id}_{message}')}/>")


def _xml(document: str) -> Response:
    return Response(document, headers=NO_STORE, media_type="application/xml")
