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
from scenarios.io.grids import Grid, as_text
from scenarios.io.numbers import TypedNumber
from scenarios.words import listing

_AGAIN = "export it again as OMX"


def read_omx(
    path: Path,
    matrix: str | None = None,
    lookup: str | None = None,
    is_station: Callable[[str], bool] = lambda _: False,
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
                key: _lookup(array, len(trips)) for key, array in _arrays(file, "lookup").items()
            }
    except InputError:
        raise
    # HDF5 reports damage as any of a dozen errors.
    except Exception as error:
        raise InputError(Fault(path.name, f"this is not an OMX file ({error})", _AGAIN)) from error
    labels, notes = _labels(path.name, lookups, lookup, is_station, len(trips))
    rows = [
        [label, *(TypedNumber(value) if value else "" for value in row)]
        for label, row in zip(labels, trips, strict=True)
    ]
    return Grid(f"{path.name}, matrix {name}", [["", *labels], *rows], notes=notes)


def _arrays(file: Any, group: str) -> dict[str, Any]:
    """The arrays stored in the file itself: HDF5 can also link to other files."""
    import h5py

    def own(parent: Any, name: str) -> Any:
        return parent[name] if isinstance(parent.get(name, getlink=True), h5py.HardLink) else None

    parent = own(file, group)
    found = {name: own(parent, name) for name in parent} if isinstance(parent, h5py.Group) else {}
    return {
        name: array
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
    is_square = len(array.shape) == 2 and array.shape[0] == array.shape[1] > 0
    if not (is_square and array.dtype.kind in "iuf" and _is_small(array)):
        problem = f"'{name}' is not a square matrix of numbers"
        raise InputError(Fault(file, problem, "give one with the same zones down and across"))
    trips = array[()]
    for missing in np.ravel(array.attrs.get("NA", [])):
        if isinstance(missing, np.number):
            trips[np.isnan(trips) if np.isnan(missing) else trips == missing] = 0
    limits.ROWS.check(int(np.count_nonzero(trips)), file)
    return name, trips


def _lookup(array: Any, zones: int) -> list[str]:
    """Empty unless it has a label for each zone."""
    labels = array[()] if array.shape == (zones,) and _is_small(array) else ()
    return [as_text(label.decode() if isinstance(label, bytes) else label) for label in labels]


def _labels(
    file: str,
    lookups: dict[str, list[str]],
    asked: str | None,
    is_station: Callable[[str], bool],
    zones: int,
) -> tuple[list[str], tuple[str, ...]]:
    if asked is not None and asked not in lookups:
        raise InputError(Fault(file, f"there is no lookup '{asked}'", suggest(asked, lookups)))
    if not lookups:
        note = f"{file} has no lookup, so its zones are numbered from 1."
        return [str(zone + 1) for zone in range(zones)], (note,)
    # A lookup may also put zones into districts.
    fits = {
        name: sum(map(is_station, labels))
        for name, labels in lookups.items()
        if asked in (None, name) and len({*labels} - {""}) == zones
    }
    best = [name for name in fits if fits[name] == max(fits.values())]
    if not best:
        name = asked or min(lookups)
        flaw = "gives two zones one name" if lookups[name] else "does not fit the matrix"
        problem = f"the lookup '{name}' {flaw}"
        raise InputError(Fault(file, problem, "give each zone a name or number of its own"))
    if any(lookups[name] != lookups[best[0]] for name in best):
        problem = f"its zones could be named by the lookups {listing(best)}"
        raise InputError(Fault(file, problem, "choose one with --lookup, in meetpass import omx"))
    note = f"{file}: the zones are named by the lookup '{best[0]}'."
    return lookups[best[0]], (note,) if len(lookups) > 1 and asked is None else ()
