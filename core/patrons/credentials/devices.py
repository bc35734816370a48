"""The devices that apps say they have activated, so that they can deactivate them later."""

import re

from sqlmodel import delete, select

from core.patrons.credentials.tables import DrmDevice
from core.patrons.patrons import lock_patron
from core.platform.errors import InvalidInput, LimitExceeded
from core.platform.storage.database import Session

MOST_DEVICES = 100
_DEVICE = re.compile(r"[!-~]{1,200}")


async def list_devices(db: Session, patron_id: int) -> list[str]:
    return sorted(await db.exec(select(DrmDevice.device).filter_by(patron_id=patron_id)))


async def register_device(db: Session, patron_id: int, device: str) -> None:
    if not _DEVICE.fullmatch(device):
        raise InvalidInput("A device's id is 1 to 200 characters of ASCII, without spaces.")
    await lock_patron(db, patron_id)
    known = await list_devices(db, patron_id)
    if device not in known:
        if len(known) >= MOST_DEVICES:
            raise LimitExceeded(f"You have {MOST_DEVICES} devices, the limit.")
        db.add(DrmDevice(patron_id=patron_id, device=device))


async def forget_device(db: Session, patron_id: int, device: str) -> None:
    if _DEVICE.fullmatch(device):
        await db.exec(delete(DrmDevice).filter_by(patron_id=patron_id, device=device))
