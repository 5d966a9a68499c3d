import pytest

from harness.redis import Redis


@pytest.fixture(scope="module")
def redis():
    with Redis(password="hunter2") as running:
        yield running
