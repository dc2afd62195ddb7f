import pytest
import scipy.linalg  # noqa: F401 (loads scipy's own BLAS, so that it is limited too)
from threadpoolctl import threadpool_limits


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    """The tests run on every core already, and spare threads would spin while they wait."""
    with threadpool_limits(1, "blas"):
        yield
