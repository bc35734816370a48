"""Every table, for comparing with a database."""

from importlib import import_module
from pathlib import Path

from sqlalchemy import MetaData
from sqlmodel import SQLModel


def all_tables() -> MetaData:
    """Each subject keeps its tables in a module `tables` in its own folder."""
    core = Path(__file__).parents[1]
    for module in sorted(core.glob("*/tables.py")):
        import_module(f"core.{module.parent.name}.tables")
    return SQLModel.metadata
