"""Alembic runs this file. The caller passes the connection, and commits."""

from typing import Literal

from alembic import context

from core.platform.migrations.schema import all_tables

_PLAIN_TYPES = {"AutoString": "sa.String()", "UTCDateTime": "sa.DateTime(timezone=True)"}


def _render(kind: str, item: object, _: object) -> str | Literal[False]:
    """Write SQLAlchemy's own types into migrations, since SQLModel's move from release to release."""
    return _PLAIN_TYPES.get(type(item).__name__, False) if kind == "type" else False


context.configure(connection=context.config.attributes["connection"], target_metadata=all_tables(), render_item=_render)
context.run_migrations()
