import pytest

from tests.support.desk import Desk


@pytest.fixture
async def desk(site, client):
    """Today is Monday 1 March 2027."""
    return await Desk.open(site, client)
