"""Real catalogs and schemas. They are other people's files, so they live beside the checkout."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}; docs/contributing.md says where these files come from")
    return path


def real_catalog_files():
    """About 95,000 records: Project Gutenberg first, then two lists of modern books."""
    names = ("gutenberg/pg_catalog_rebuilt.csv.gz", "goodbooks/books.csv.gz", "goodbooks/books_7k.csv.gz")
    return [shared(f"data/{name}") for name in names]
