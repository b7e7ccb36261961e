"""Where compiled code is kept. It is pickled, so no other user may be able to put files there."""

import os
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

import numba
from numba.misc.appdirs import user_cache_dir

MAX_BYTES = 50_000_000
"""In one folder: several versions of every kernel."""
_MAX_WAIT_S = 120
"""For another process to compile a kernel. It may have been suspended."""
_POLL_S = 0.05


class Folders(NamedTuple):
    readable: list[Path]
    writable: Path | None


def cache_folders(source: Path) -> Folders:
    """The first folder that can be written, and those before it, which an installer may fill."""
    readable = []
    for folder, parents in _candidates(source):
        with suppress(OSError):
            folder.mkdir(0o755, parents=True, exist_ok=True)
            if _is_safe(folder, parents, source):
                readable.append(folder)
                tempfile.TemporaryFile(dir=folder).close()
                return Folders(readable, folder)
    return Folders(readable, None)


def _candidates(source: Path) -> Iterator[tuple[Path, list[Path]]]:
    """Each with the parents to be checked: nobody chose the home folder, which may be /tmp."""
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "meetpass-kernels", []
    yield source.parent / "__pycache__" / "meetpass-kernels", []
    own = Path(user_cache_dir("meetpass", appauthor=False))
    if own.is_absolute():  # With no home folder, it begins with a plain "~".
        own = Path(os.path.realpath(own))
        yield own / "kernels", [own, *own.parents]


def _is_safe(folder: Path, parents: list[Path], source: Path) -> bool:
    """Whoever owns the source could change what runs in any case."""
    if sys.platform == "win32":
        return True
    trusted = {0, os.geteuid(), source.stat().st_uid}
    own = folder.lstat()
    if own.st_uid not in trusted or own.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        return False
    return all(
        each.st_uid in trusted and (each.st_mode & stat.S_ISVTX or not each.st_mode & stat.S_IWOTH)
        for each in map(Path.stat, parents)
    )


def evict(folder: Path) -> None:
    """Delete the least recently used files beyond `MAX_BYTES`."""
    files = []
    for file in folder.glob("*.nb[ic]*"):
        with suppress(FileNotFoundError):
            status = file.stat()
            files.append((status.st_mtime, status.st_size, file))
    total = 0
    for _, size, file in sorted(files, reverse=True):
        total += size
        if total > MAX_BYTES:
            file.unlink(missing_ok=True)


@contextmanager
def locked(folder: Path | None, name: str) -> Iterator[None]:
    """Let one process compile while the others wait to load it. The lock only saves work."""
    with ExitStack() as held:
        if folder:
            with suppress(OSError):
                _wait_for_lock(held.enter_context((folder / f"{name}.lock").open("ab")))
        yield


def _wait_for_lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    deadline = time.monotonic() + _MAX_WAIT_S
    while time.monotonic() < deadline:
        with suppress(BlockingIOError, PermissionError):
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        time.sleep(_POLL_S)
