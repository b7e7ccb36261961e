"""Keep finished tasks on disk, as arrays and JSON. Reading one back runs no code."""

import dataclasses
import io
import json
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from meetpass.parallel.keys import NotCacheable, is_ours
from scenarios.io.saving import save_file

SUFFIX = ".piece"


class CacheMiss(LookupError):
    """No task has this key, or its file is damaged. Either way it is run again."""


class ResultCache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, key: str, result: object) -> None:
        arrays: list[np.ndarray] = []
        try:
            outline = json.dumps(_encoded(result, arrays))
        except NotCacheable:
            return
        packed = io.BytesIO()
        np.savez(packed, *arrays, outline=np.frombuffer(outline.encode(), np.uint8))
        save_file(self.folder / f"{key}{SUFFIX}", packed.getvalue())

    def get(self, key: str) -> Any:
        try:
            with (self.folder / f"{key}{SUFFIX}").open("rb") as file, np.load(file) as arrays:
                return _decoded(json.loads(arrays["outline"].tobytes()), arrays)
        except (OSError, EOFError, ValueError, LookupError, TypeError, zipfile.BadZipFile) as error:
            raise CacheMiss(key) from error

    def clear(self) -> None:
        for file in self.folder.glob(f"*{SUFFIX}*"):
            file.unlink()
        if self.folder.is_dir() and not any(self.folder.iterdir()):
            self.folder.rmdir()


def _encoded(thing: Any, arrays: list[np.ndarray]) -> Any:
    """Plain JSON, in which anything else is a list that begins with its form."""

    def each(parts: Any) -> list[Any]:
        return [_encoded(part, arrays) for part in parts]

    kind = type(thing)
    if isinstance(thing, np.generic):
        return thing.item()
    if thing is None or kind in (str, int, float, bool):
        return thing
    if kind in (tuple, list):
        return [kind.__name__, *each(thing)]
    if kind is dict:
        return ["dict", *each(thing.items())]
    if kind is np.ndarray and not thing.dtype.hasobject:
        arrays.append(thing)
        return ["array", len(arrays) - 1]
    if kind is pd.DataFrame and thing.index.nlevels == 1:
        index = None if thing.index.equals(pd.RangeIndex(len(thing))) else thing.index.to_series()
        return ["frame", *each([index, dict(thing.items())])]
    if kind is pd.Series and isinstance(thing.dtype, np.dtype) and not thing.dtype.hasobject:
        return ["column", *each([thing.to_numpy()])]
    if kind is pd.Series:
        coded = thing.astype("category").cat
        return [
            "coded",
            *each([coded.codes.to_numpy(), coded.categories.tolist()]),
            str(thing.dtype),
        ]
    if _is_record(kind):
        names = getattr(kind, "_fields", None) or _field_names(kind)
        fields = {name: getattr(thing, name) for name in names}
        return ["record", kind.__module__, kind.__qualname__, *each([fields])]
    raise NotCacheable(kind)


def _decoded(outline: Any, arrays: Any) -> Any:
    if not isinstance(outline, list):
        return outline
    form, *parts = outline[0], *(_decoded(part, arrays) for part in outline[1:])
    match form, parts:
        case "array", [number]:
            return arrays[f"arr_{number}"]
        case "column", [values]:
            return pd.Series(values)
        case "coded", [codes, values, dtype]:
            cells = pd.Series(pd.Categorical.from_codes(codes, values)).astype(dtype)
            return cells.where(codes >= 0, None) if dtype == "object" else cells
        case "frame", [index, columns]:
            frame = pd.DataFrame(columns)
            return frame if index is None else frame.set_axis(pd.Index(index))
        case "record", [module, name, fields]:
            # Only a class that is already loaded, is ours, and holds nothing but its fields.
            kind = vars(sys.modules[module])[name]
            if not _is_record(kind):
                raise NotCacheable(kind)
            return kind(**fields)
    return {"tuple": tuple, "list": list, "dict": dict}[form](parts)


def _is_record(kind: Any) -> bool:
    if not (isinstance(kind, type) and is_ours(kind)):
        return False
    return issubclass(kind, tuple | BaseModel) or dataclasses.is_dataclass(kind)


def _field_names(kind: Any) -> list[str]:
    if issubclass(kind, BaseModel):
        return list(kind.model_fields)
    return [field.name for field in dataclasses.fields(kind) if field.init]
