import pytest


@pytest.fixture(scope="session", autouse=True)
def kernel_cache(tmp_path_factory):
    """Keeps compiled kernels out of the user's own cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LRVERIFY_CACHE", str(tmp_path_factory.mktemp("kernels")))
        yield
