"""Turn a matrix of an OMX file into a grid of text cells.

OMX (Open Matrix) is an HDF5 file with its matrices under `/data`, and under `/lookup` the labels
of their rows and columns.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from scenarios import limits
from scenarios.faults import Fault, InputError, loosely, suggest
from scenarios.io.dialects import Dialect
from scenarios.io.grids import Grid
from scenarios.io.lookups import Lookup, labels_by_axis, lookup_of
from scenarios.io.numbers import TypedNumber
from scenarios.words import listing

_AGAIN = "export it again as OMX"


def read_omx(
    path: Path,
    matrix: str | None = None,
    lookup: str | None = None,
    is_station: Callable[[str], bool] = lambda _: False,
    dialect: Dialect | None = None,
) -> Grid:
    """By default the only matrix, with the lookup that names the most stations."""
    try:
        import h5py
    except ImportError:
        fix = "install it with: pip install 'meetpass[omx]'"
        raise InputError(Fault(path.name, "reading OMX needs the package h5py", fix)) from None
    if not path.is_file():
        raise InputError(Fault(str(path), "there is no such file", "check its path"))
    try:
        with h5py.File(path, "r", locking=False) as file:
            name, trips = _matrix(path.name, _arrays(file, "data"), matrix)
            lookups = {
                key: _lookup(array, f"{path.name}, lookup {key}", dialect or Dialect())
                for key, array in _arrays(file, "lookup").items()
            }
    except InputError:
        raise
    # HDF5 reports damage as any of a dozen errors.
    except Exception as error:
        raise InputError(Fault(path.name, f"this is not an OMX file ({error})", _AGAIN)) from error
    down, across, notes = labels_by_axis(path.name, lookups, lookup, is_station, trips.shape)
    rows = [
        [label, *(TypedNumber(value) if value else "" for value in row)]
        for label, row in zip(down, trips, strict=True)
    ]
    return Grid(f"{path.name}, matrix {name}", [["", *across], *rows], notes=notes)


def _arrays(file: Any, group: str) -> dict[str, Any]:
    """The arrays stored in the file itself: HDF5 can also link to other files."""
    import h5py

    def own(parent: Any, name: str) -> Any:
        return parent[name] if isinstance(parent.get(name, getlink=True), h5py.HardLink) else None

    parent = own(file, group)
    found = {name: own(parent, name) for name in parent} if isinstance(parent, h5py.Group) else {}
    return {
        # h5py gives a name that is not in UTF-8 as bytes.
        name if isinstance(name, str) else name.decode("latin-1"): array
        for name, array in found.items()
        if isinstance(array, h5py.Dataset) and not array.external and not array.is_virtual
    }


def _is_small(array: Any) -> bool:
    """A chunk is unpacked whole, however little of it is used."""
    items = max(array.size, np.prod(array.chunks or (), dtype=float))
    return items * array.dtype.itemsize <= limits.FILE_BYTES.most


def _matrix(file: str, arrays: dict[str, Any], asked: str | None) -> tuple[str, Any]:
    if not arrays:
        raise InputError(Fault(file, "this file holds no OMX matrix", _AGAIN))
    fitting = [name for name in arrays if asked is None or loosely(asked) == loosely(name)]
    if asked is not None and len(fitting) != 1:
        raise InputError(Fault(file, f"there is no one matrix '{asked}'", suggest(asked, arrays)))
    if len(fitting) > 1:
        fix = "choose one with --matrix, in meetpass import"
        raise InputError(Fault(file, f"it holds the matrices {listing(fitting)}", fix))
    name, array = fitting[0], arrays[fitting[0]]
    limits.ZONES.check(max(array.shape, default=0), file)
    if not (array.ndim == 2 and array.size and array.dtype.kind in "iuf" and _is_small(array)):
        problem = f"'{name}' is not a matrix of numbers"
        raise InputError(Fault(file, problem, "give one with zones down and across"))
    trips = array[()]
    for missing in np.ravel(array.attrs.get("NA", [])):
        if isinstance(missing, np.number):
            trips[np.isnan(trips) if np.isnan(missing) else trips == missing] = 0
    limits.ROWS.check(int(np.count_nonzero(trips)), file)
    return name, trips


def _lookup(array: Any, file: str, dialect: Dialect) -> Lookup:
    """With no labels, unless it is a list that could name zones."""
    is_list = array.ndim == 1 and array.size <= limits.ZONES.most and _is_small(array)
    stated = [value for key, value in array.attrs.items() if key in ("DIM", "dim")]
    axis = next(
        (int(x) for x in np.ravel(stated[:1]).tolist() if x in (0, 1, "0", "1", b"0", b"1")), None
    )
    return lookup_of(array[()] if is_list else (), axis, file, dialect)
