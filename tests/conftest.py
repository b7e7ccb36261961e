import pytest

COMPILED_BY = {
    "metro": ("metro",),
    "freight": ("freight", "yard"),
    "routing": ("opt/routing", "meetpass/routing", "test_manual"),
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests of one planner run on one worker, so that the other need not compile it too."""
    for item in items:
        path = item.nodeid.partition("::")[0]
        group = next((g for g, words in COMPILED_BY.items() if any(w in path for w in words)), None)
        if group and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(group))
