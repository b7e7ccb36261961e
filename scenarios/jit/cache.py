"""Give a kernel a cache that is never stale, in place of numba's own.

This uses numba's internals, on our kernels alone: a user's own compiled functions are not affected.
"""

import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.sigutils import normalize_signature
from numba.extending import is_jitted

from scenarios.jit.folders import Folders, cache_folders, evict, locked
from scenarios.jit.keys import UnknownValue, kernel_key

_log = logging.getLogger("meetpass.compiling")
_announced: set[str] = set()


def cached(kernel: Any, part: str) -> Any:
    """`part` is what the user is told is being compiled, such as "the line simulator"."""
    if is_jitted(kernel):  # NUMBA_DISABLE_JIT leaves a plain function.
        kernel._cache = KernelCache(kernel, part)
        kernel.compile = kernel._cache.compile
    return kernel


class KernelCache(NullCache):
    """numba calls `load_overload`, and if that gives nothing, compiles and calls `save_overload`.

    A cache that is damaged, full or missing costs a compilation, and is never an error.
    """

    def __init__(self, kernel: Any, part: str) -> None:
        self._kernel, self._compile, self._part = kernel, kernel.compile, part
        self._name = f"{kernel.__module__}.{kernel.__name__}"
        self._folders = Folders([], None)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            self._folders = cache_folders(Path(self._kernel.py_func.__code__.co_filename))
            with locked(self._folders.writable, self._name):
                return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        for folder in self._folders.readable:
            with suppress(Exception):  # A damaged pickle can raise anything.
                stem = self._stem(signature)
                if saved := IndexDataCacheFile(folder, stem, None).load(stem):
                    with suppress(OSError):
                        for file in folder.glob(f"{stem}.*"):
                            os.utime(file)
                    return CompileResult._rebuild(context, *saved)
        self._announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        folder = self._folders.writable
        # Dynamic globals are addresses in this process.
        if folder and not compiled.library.has_dynamic_globals:
            with suppress(OSError, UnknownValue):
                stem = self._stem(signature)
                files = IndexDataCacheFile(folder, stem, None)
                files.flush()
                files.save(stem, compiled._reduce())
                evict(folder)

    def _stem(self, signature: Any) -> str:
        return f"{self._name}-{kernel_key(self._kernel, normalize_signature(signature)[0])}"

    def _announce(self) -> None:
        if self._part in _announced:
            return
        _announced.add(self._part)
        if self._folders.writable:
            _log.info("Compiling %s. Later runs will not need to.", self._part)
        else:
            advice = "To keep it for later runs, set NUMBA_CACHE_DIR to a folder of your own."
            _log.info("Compiling %s. %s", self._part, advice)
