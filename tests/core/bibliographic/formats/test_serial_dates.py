import pytest

from tests.core.bibliographic.formats.outcomes import load, saved


@pytest.mark.parametrize(("other", "published"), [("36526", "1902-04-01"), ("1999", "0822"), ("", "0822")])
def test_a_short_number_is_a_serial_only_among_serials(tmp_path, other, published):
    table = f"title,published\nReeds,822\nEb,{other}\n"

    assert load(saved(tmp_path, table.encode())).books[0].published == published
