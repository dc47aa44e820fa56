import pytest


@pytest.fixture(autouse=True)
def _float64(x64):
    """The core needs it; the tests of the API run without it."""
