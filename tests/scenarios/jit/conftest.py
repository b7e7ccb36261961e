import sys

import numba
import pytest

from scenarios.jit import cache, folders
from tests.scenarios.jit.toy import Toy


@pytest.fixture
def toy(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    # Python's own cache misses an edit of the same length within the same second.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(folders, "user_cache_dir", lambda *_, **__: str(tmp_path / "home"))
    monkeypatch.setattr(cache, "_announced", set())
    package = Toy(tmp_path)
    yield package
    package.forget()
