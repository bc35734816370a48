import pytest

from tests.support.distributor import Distributor
from tests.support.web import Web, serving


@pytest.fixture
async def gull():
    async with Distributor.running() as distributor:
        yield distributor


@pytest.fixture
def web():
    with serving(Web()) as web:
        yield web
