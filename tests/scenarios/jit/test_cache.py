"""Compiled code is reused where it is right, and never where it is stale."""

import errno
import importlib
import logging
import os
import pkgutil
import sys

import numba
import numpy as np
import pytest
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import is_jitted

import opt
import sim
from scenarios.jit import cache, folders
from scenarios.jit.keys import kernel_key
from tests.scenarios.jit.toy import ANSWER

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and locks")


@pytest.mark.parametrize(
    ("file", "old", "new", "answer"),
    [
        ("kernels", "pair.first", "pair.second", 118),
        ("helpers", "value + WEIGHTS", "value - WEIGHTS", 96),
        ("helpers", "return extra", "return 3 * extra", 316),
        ("helpers", "extra=100", "extra=200", 216),
        ("constants", "FACTOR = 2", "FACTOR = 5", 125),
        ("constants", "[1, 10]", "[1, 20]", 126),
        ("constants", "first: int\n    second: int", "second: int\n    first: int", ANSWER),
        ("helpers", "sim.compiling", "opt.compiling", ANSWER),
    ],
    ids=["entry", "callee", "its callee", "default", "constant", "array", "fields", "options"],
)
def test_an_edit_to_anything_that_a_kernel_uses_takes_effect(toy, file, old, new, answer):
    assert toy.run() == (ANSWER, True)
    toy.edit(file, old, new)
    assert toy.run() == (answer, True)


def test_other_edits_compile_nothing(toy):
    toy.run()
    toy.edit("constants", "words", "other words")
    toy.edit("kernels", "values[at]", "values[at - 1]")
    toy.edit("helpers", "@inner", "# A remark.\n@inner")
    assert toy.run() == (ANSWER, False)


def test_an_edit_between_import_and_first_call_does_not_pass_old_code_off_as_new(toy):
    running = toy.imported()
    toy.edit("helpers", "return extra", "return 3 * extra")
    assert running.answer() == ANSWER
    assert toy.run() == (316, True)


def test_a_kernel_that_reads_what_the_key_cannot_follow_is_compiled_each_time(toy):
    toy.edit("helpers", "from sim", "from toy import constants\nfrom sim")
    toy.edit("helpers", "FACTOR * value", "constants.FACTOR * value")
    assert toy.run() == (ANSWER, True)
    toy.edit("constants", "FACTOR = 2", "FACTOR = 5")
    assert toy.run() == (125, True)


@pytest.mark.parametrize("library", ["numba", "llvmlite", "numpy"])
def test_another_version_of_a_library_has_another_key(toy, library, monkeypatch):
    kernel = toy.imported().total
    before = kernel_key(kernel, ())
    monkeypatch.setattr(f"{library}.__version__", "99.0")
    assert kernel_key(kernel, ()) != before


def test_every_kernel_of_ours_has_a_key_of_its_own_and_none_uses_numbas_cache():
    kernels = {
        value
        for package in (sim, opt)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for value in vars(importlib.import_module(module.name)).values()
        if is_jitted(value)
    }
    assert len({kernel_key(kernel, ()) for kernel in kernels}) == len(kernels) > 0
    assert not any(isinstance(kernel._cache, FunctionCache) for kernel in kernels)


def test_a_users_own_function_keeps_numbas_cache(toy):
    toy.edit("kernels", "@entry\ndef read", "import numba\n@numba.njit(cache=True)\ndef read")
    kernels = toy.imported()
    kernels.answer()
    assert kernels.read(np.arange(3), 2) == 2
    assert len(list(toy.cache.parent.glob("kernels.read-*.nbc"))) == 1


@posix
def test_of_processes_that_start_together_one_compiles_and_the_other_loads(toy):
    code = "print(answer(), len(total.stats.cache_misses))"
    processes = [toy.start(code, PYTHONHASHSEED=seed) for seed in "12"]
    assert sorted(each.communicate()[0] for each in processes) == [f"{ANSWER} 0\n", f"{ANSWER} 1\n"]


def test_compiling_is_announced_once_and_loading_is_not(toy, caplog, monkeypatch):
    logger = logging.getLogger("meetpass.compiling")
    monkeypatch.setattr(logger, "handlers", [caplog.handler])
    monkeypatch.setattr(logger, "propagate", False)
    caplog.set_level(logging.INFO, logger.name)
    toy.run()
    toy.imported().read(np.arange(3), 0)
    (record,) = caplog.records
    assert record.levelno == logging.INFO
    assert record.getMessage().startswith("Compiling the toy optimiser.")
    cache._announced.clear()
    toy.run()
    assert caplog.records == [record]

    monkeypatch.setattr(cache, "cache_folders", lambda _: folders.Folders([], None))
    toy.run()
    assert "set NUMBA_CACHE_DIR" in caplog.messages[1]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(toy, suffix):
    toy.run()
    (file,) = toy.cache.glob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:30])
    assert [toy.run(), toy.run()] == [(ANSWER, True), (ANSWER, False)]


def test_a_full_disk_is_no_error(toy, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "save", full)
    assert toy.run() == (ANSWER, True)


def test_the_least_recently_used_code_makes_room(toy, monkeypatch):
    def run_with(factor):
        for file in toy.cache.glob("*"):
            os.utime(file, (0, file.stat().st_mtime - 60))
        toy.edit("constants", "FACTOR = ", f"FACTOR = {factor}  # ")
        return toy.run()[1]

    run_with(2)
    one = sum(file.stat().st_size for file in toy.cache.iterdir())
    monkeypatch.setattr(folders, "MAX_BYTES", 2.5 * one)
    assert [run_with(factor) for factor in (3, 2, 4, 2, 3)] == [True, False, True, False, True]
    assert len(list(toy.cache.glob("*.nbc"))) == 2


def block(path):
    """A file in a folder's place stops root too, as permissions would not."""
    path.touch()


def test_numba_cache_dir_comes_first_then_the_installation_then_the_home_folder(toy, monkeypatch):
    def saved():
        return {file.relative_to(toy.root).parts[0] for file in toy.root.rglob("*.nbc")}

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(toy.root / "chosen"))
    assert (toy.run(), saved()) == ((ANSWER, True), {"chosen"})
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    block(toy.cache.parent)
    assert (toy.run(), saved()) == ((ANSWER, True), {"chosen", "home"})
    toy.cache.parent.unlink()
    assert (toy.run(), saved()) == ((ANSWER, True), {"chosen", "home", "toy"})


def test_with_no_home_and_nowhere_to_write_it_runs_and_leaves_nothing(toy, monkeypatch):
    block(toy.cache.parent)
    monkeypatch.setattr(folders, "user_cache_dir", lambda *_, **__: "~/.cache/meetpass")
    monkeypatch.chdir(toy.root)
    before = set(toy.root.rglob("*"))
    assert [toy.run(), toy.run()] == [(ANSWER, True)] * 2
    assert set(toy.root.rglob("*")) == before


def test_code_that_was_compiled_at_installation_is_loaded_though_read_only(toy, monkeypatch):
    def refuse(**_):
        raise PermissionError

    toy.run()
    monkeypatch.setattr(folders.tempfile, "TemporaryFile", refuse)
    assert toy.run() == (ANSWER, False)


@posix
def test_a_folder_that_others_can_write_to_is_not_read(toy):
    toy.run()
    toy.cache.chmod(0o777)
    assert toy.run() == (ANSWER, True)
    (toy.root / "home").chmod(0o777)
    assert toy.run() == (ANSWER, True)


@posix
def test_a_folder_of_another_user_is_not_read(toy):
    if os.geteuid():
        pytest.skip("only root can give a folder away")
    toy.run()
    os.chown(toy.cache, 54321, -1)
    assert toy.run() == (ANSWER, True)
    os.chown(toy.root / "home", 54321, -1)
    assert toy.run() == (ANSWER, True)
