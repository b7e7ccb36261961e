import pytest

from tests.scenarios.importers.feeds import Feed


@pytest.fixture
def feed(tmp_path):
    return Feed(tmp_path)
