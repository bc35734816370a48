"""Every table, for comparing with a database."""

from functools import cache
from importlib import import_module
from pathlib import Path

from sqlalchemy import MetaData
from sqlmodel import SQLModel

_ROOT = Path(__file__).parents[3]


@cache
def all_tables() -> MetaData:
    """Import each `tables.py` of a group of `core`, or of a subject in a group, and return what they define."""
    for module in sorted([*_ROOT.glob("core/*/tables.py"), *_ROOT.glob("core/*/*/tables.py")]):
        import_module(".".join(module.relative_to(_ROOT).with_suffix("").parts))
    return SQLModel.metadata
