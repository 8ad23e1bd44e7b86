import gc
import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: the tests share the cores


def pytest_configure():
    """Give each of xdist's workers its own cores, since pools on shared ones only wait."""
    if "PYTEST_XDIST_WORKER" in os.environ and hasattr(os, "sched_setaffinity"):
        index = int(os.environ["PYTEST_XDIST_WORKER"].removeprefix("gw"))
        cores = sorted(os.sched_getaffinity(0))
        count = int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
        os.sched_setaffinity(0, cores[index::count] or cores)
    bytes(30 << 20)  # once glibc has freed so much, it reuses memory and does not map it anew


def pytest_collection_modifyitems(items):
    """Start the longest tests first, so that no core is left with them at the end."""
    items.sort(key=lambda item: item.originalname != "test_the_examples_run")


def pytest_collection_finish():
    gc.freeze()  # so that no collection walks through all the tests again


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
