"""Name a task by everything that decides its result."""

import dataclasses
import hashlib
from collections.abc import Mapping
from functools import cache, cached_property, partial
from importlib.metadata import version
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from meetpass.packages import PACKAGES, ROOT
from meetpass.version import __version__

_LIBRARIES = ("numpy", "simpy", "highspy")


class NotCacheable(TypeError):
    """Something that is not ours, such as a user's dispatcher, whose behaviour cannot be named."""


def is_ours(thing: type | FunctionType) -> bool:
    return thing.__module__.partition(".")[0] in PACKAGES and "<" not in thing.__qualname__


@cache
def code_key() -> str:
    """The version, and the source itself: an edited checkout keeps its version number."""
    digest = hashlib.sha256()
    for file in sorted(f for name in PACKAGES for f in (ROOT / name).rglob("*.py")):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:12]}"


class Keys:
    """Tasks mostly share their scenario and plan, whose digests are worked out once."""

    def __init__(self) -> None:
        self._code = " ".join([code_key(), *map(version, _LIBRARIES)])
        self._known: dict[int, tuple[object, bytes]] = {}

    def of(self, task: object) -> str | None:
        try:
            return hashlib.sha256(self._code.encode() + self._digest(task)).hexdigest()[:32]
        except NotCacheable:
            return None

    def _digest(self, thing: Any) -> bytes:
        if thing is None or isinstance(
            thing, str | bytes | int | float | np.generic | range | Path
        ):
            return f"{type(thing).__name__} {thing!r};".encode()
        if id(thing) in self._known:
            return self._known[id(thing)][1]
        digest = hashlib.sha256(type(thing).__qualname__.encode())
        for part in self._parts(thing):
            digest.update(self._digest(part))
        if dataclasses.is_dataclass(thing):
            # Holding on to it keeps its id from being given to something else.
            self._known[id(thing)] = thing, digest.digest()
        return digest.digest()

    def _parts(self, thing: Any) -> list[Any]:
        if isinstance(thing, tuple | list):
            return list(thing)
        if isinstance(thing, Mapping):
            return list(thing.items())
        if isinstance(thing, set | frozenset):
            return sorted(map(self._digest, thing))
        if isinstance(thing, np.ndarray):
            cells = thing.tolist() if thing.dtype.hasobject else thing.tobytes()
            return [str(thing.dtype), thing.shape, cells]
        if isinstance(thing, pd.DataFrame):
            return [thing.to_csv()]
        if isinstance(thing, partial):
            return [thing.func, thing.args, thing.keywords]
        if isinstance(thing, FunctionType) and is_ours(thing):
            return [thing.__module__, thing.__qualname__]
        if not is_ours(type(thing)):
            raise NotCacheable(type(thing))
        if isinstance(thing, BaseModel):
            return [repr(thing)]
        if dataclasses.is_dataclass(thing):
            return [getattr(thing, f.name) for f in dataclasses.fields(thing) if f.compare]
        return [
            (name, value)
            for name, value in vars(thing).items()
            if not isinstance(getattr(type(thing), name, None), cached_property)
        ]
