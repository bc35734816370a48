import pytest

from tests.support.distributor import Distributor


@pytest.fixture
async def gull():
    async with Distributor.running() as distributor:
        yield distributor
