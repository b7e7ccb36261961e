import gc
import os
import signal

import pytest

# Each core already has a worker, and idle BLAS threads would spin on it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Likewise, only the tests that ask for several of our workers start any.
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")

COMPILED_BY = {
    "metro": ("metro",),
    "freight": ("freight", "yard"),
    "routing": ("opt/routing", "meetpass/routing", "test_manual"),
}


def pytest_configure():
    """A shell starts a background job with Ctrl-C ignored, and the tests of Ctrl-C need it back."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests of one planner run on one worker, so that the other need not compile it too."""
    for item in items:
        path = item.nodeid.partition("::")[0]
        group = next((g for g, words in COMPILED_BY.items() if any(w in path for w in words)), None)
        if group and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    """Spare the garbage collector from walking every loaded library again and again."""
    gc.freeze()
    gc.set_threshold(100_000)
