from core.bibliographic.formats.tables.columns import MEANINGS
from tests.support.samples import ROOT


def test_every_column_is_documented():
    page = (ROOT / "docs" / "formats.md").read_text()
    assert [meaning for meaning in MEANINGS if f"`{meaning}`" not in page] == []
