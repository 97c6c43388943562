"""Settings for the whole suite."""

import os

import pytest
from hypothesis import HealthCheck, settings

# Parallel test workers would otherwise each start a thread per core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", deadline=None, max_examples=1000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))

# Begun last, any of these would keep one worker busy for minutes after the others had finished.
LONGEST_FIRST = (
    "tests/web",
    "tests/test_docs.py",
    "tests/packaging/test_installs.py",
    "tests/service",
)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    # Many tests wait for a server, so one more worker than cores keeps the cores busy.
    return min(os.cpu_count() or 1, 7) + 1


def pytest_collection_modifyitems(items):
    def rank(item):
        starts = (item.nodeid.startswith(prefix) for prefix in LONGEST_FIRST)
        return [*starts, True].index(True)

    items.sort(key=rank)
