"""Atomic saving: a failure, a full disk or a kill leaves the earlier files intact."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".partial-"
_ABANDONED_S = 3600


def save_file(path: Path, content: str | bytes) -> None:
    save_files(path.parent, {path.name: content})


def save_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write all of the files, or none."""
    with staging(folder) as stage:
        for name, content in files.items():
            if Path(name).name != name:
                raise ValueError(f"{name!r} is not the name of a file")
            with (stage / name).open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """An empty folder, whose files replace those of `folder` once every one of them is complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _clear_abandoned(folder)
        with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=folder) as name:
            new, old = Path(name, "new"), Path(name, "old")
            new.mkdir()
            old.mkdir()
            yield new
            _move_in(new, folder, old)
    except OSError as error:
        # The user knows the folder and its files, and has never heard of the hidden one.
        known = error.filename2 or error.filename
        where = str(folder) if not known or _PREFIX in str(known) else str(known)
        raise OSError(error.errno, error.strerror or str(error), where) from error


def _move_in(new: Path, folder: Path, old: Path) -> None:
    """Move the new files in, rolling back if one fails, as it does if open in Excel on Windows."""
    names = [file.name for file in new.iterdir()]
    for name in names:
        if (folder / name).is_dir():
            raise OSError(errno.EISDIR, "A folder has this name", str(folder / name))
        if (folder / name).exists():
            _back_up(folder / name, old / name)
    try:
        for name in names:
            (new / name).replace(folder / name)
    except BaseException:
        for name in names:
            if (new / name).exists():
                continue
            if (old / name).exists():
                (old / name).replace(folder / name)
            else:
                (folder / name).unlink()
        raise


def _back_up(file: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(file)
    except OSError:
        shutil.copy2(file, copy)


def _clear_abandoned(folder: Path) -> None:
    """Remove the staging folders of processes that were killed while writing."""
    for left in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED_S:
                shutil.rmtree(left)
