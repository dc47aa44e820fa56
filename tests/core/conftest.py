import jax
import pytest


@pytest.fixture(autouse=True)
def _float64_and_quick_compilation(x64):
    """These programs run once on small data. The API's tests run with neither setting."""
    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)
