import pytest

from core.bibliographic.formats.marc.items import ItemMapping
from core.bibliographic.formats.marc.record import Field, MarcRecord


def copy(*subfields, **columns):
    [item] = ItemMapping.of(columns).items(MarcRecord("", [Field.of("959", "  ", *subfields)]))
    return item


@pytest.mark.parametrize("place", ["959x", "959$x", "959 $X"])
def test_a_place_is_written_as_cataloguers_write_it_and_the_first_barcode_counts(place):
    assert copy(("x", "0311"), ("x", "0312"), barcode=place).barcode == "0311"


@pytest.mark.parametrize(
    ("said", "status"),
    [("Checked out", "on loan"), ("Not for loan", "reference"), ("In binding", "in_binding"), ("$", "lost")],
)
def test_a_status_in_words_keeps_a_copy_off_the_shelf(said, status):
    assert copy(("s", said), status="959s").status == status
