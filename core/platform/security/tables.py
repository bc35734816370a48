from datetime import datetime

import sqlalchemy as sa

from core.platform.storage import columns as c


class FailedSignIn(c.Table, table=True):
    __tablename__ = "failed_sign_in"
    __table_args__ = (sa.Index(None, "subject", "at"),)

    id: int = c.primary_key()
    subject: bytes
    """A keyed hash of the account's name, or of the IP address that the attempt came from."""
    at: datetime
