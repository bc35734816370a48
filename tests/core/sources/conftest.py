import pytest

from tests.support.web import Web, serving


@pytest.fixture
def web():
    with serving(Web()) as web:
        yield web
