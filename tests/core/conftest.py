import jax
import pytest

from tests.conftest import is_optimised


@pytest.fixture(autouse=True)
def _float64_and_quick_compilation(x64, request):
    """These programs run once on small data. The API's tests run with float64 off."""
    jax.config.update("jax_disable_most_optimizations", not is_optimised(request.node))
    yield
    jax.config.update("jax_disable_most_optimizations", False)
