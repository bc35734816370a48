"""The kinds of column that our tables share."""

from enum import StrEnum
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql
from sqlmodel import Field, SQLModel

SQLModel.metadata.naming_convention = {
    "pk": "%(table_name)s_pk",
    "fk": "%(table_name)s_%(column_0_name)s_fk",
    "uq": "%(table_name)s_%(column_0_N_name)s_unique",
    "ix": "%(table_name)s_%(column_0_N_name)s_index",
    "ck": "%(table_name)s_%(constraint_name)s_check",
}

OnDelete = Literal["CASCADE", "SET NULL", "RESTRICT"]


class Table(SQLModel):
    """The base of every table. Table models do not validate, so the rules are constraints."""


def primary_key() -> Any:
    return Field(default=None, sa_column=sa.Column(sa.BigInteger, sa.Identity(), primary_key=True))


def reference(table: str, on_delete: OnDelete, *, optional: bool = False, index: bool = True, key: bool = False) -> Any:
    """Declare a foreign key. Leave out the index where the column leads another one."""
    target = sa.ForeignKey(f"{table}.id", ondelete=on_delete)
    kind = sa.Uuid() if table == "resource" else sa.BigInteger()
    return Field(default=None, sa_column=sa.Column(kind, target, nullable=optional, index=index, primary_key=key))


def choice(members: type[StrEnum], *, default: StrEnum | None = None, optional: bool = False) -> Any:
    """Declare an enum column that is stored as text. PostgreSQL's own enum types resist change."""
    kind = sa.Enum(members, native_enum=False, length=40, values_callable=lambda enum: [m.value for m in enum])
    return Field(default=default, sa_column=sa.Column(kind, nullable=optional))


def big_integer(*, default: int | None = None, optional: bool = False, index: bool = False) -> Any:
    preset = None if default is None else str(default)
    column = sa.Column(sa.BigInteger, nullable=optional, index=index, server_default=preset)
    return Field(default=default, sa_column=column)


def texts() -> Any:
    kind = postgresql.ARRAY(sa.Text())
    return Field(default_factory=list, sa_column=sa.Column(kind, nullable=False, server_default="{}"))


def document(*, optional: bool = False) -> Any:
    """Declare a JSONB column. Assign a new value: a change made in place is not saved."""
    return Field(default=None, sa_column=sa.Column(postgresql.JSONB(none_as_null=True), nullable=optional))


def check(name: str, condition: str) -> sa.CheckConstraint:
    return sa.CheckConstraint(condition, name=name)


def unique_ignoring_case(table: str, column: str, *within: str) -> sa.Index:
    name = "_".join((table, *within, column, "unique"))
    return sa.Index(name, *within, sa.text(f"lower({column}::text)"), unique=True, postgresql_nulls_not_distinct=True)
