import pytest

from tests.support.lending import Copies


@pytest.fixture
async def copy(records):
    """The one copy of a book."""
    return await Copies.of(records)
