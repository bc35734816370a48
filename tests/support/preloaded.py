"""What nearly every command loads before it starts on its own work."""
# ruff: noqa: F401

import gc

from sqlalchemy.orm import configure_mappers

import api.cli.main
import api.hosting.embedded
import api.hosting.runtime
import core.site
import indexer.rebuild
from core.platform.migrations.schema import all_tables
from core.platform.storage.database import Database

all_tables()
configure_mappers()
Database("")  # loads the driver, and connects to nothing
gc.freeze()
