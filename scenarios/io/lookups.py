"""Choose the lookups of an OMX file that name the rows and the columns of a matrix."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from scenarios.faults import Fault, InputError, suggest
from scenarios.io.dialects import Dialect
from scenarios.io.directions import ends_in
from scenarios.io.grids import as_text
from scenarios.io.texts import decoded
from scenarios.words import listing

_AXES = ("rows", "columns")


class Lookup(NamedTuple):
    labels: list[str]
    axis: int | None
    """The attribute `DIM`: 0 if it is for the rows alone, and 1 for the columns."""
    notes: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()
    """Why its labels cannot be read, which matters only if it is needed."""


def lookup_of(values: Sequence[Any], axis: int | None, file: str, dialect: Dialect) -> Lookup:
    if not (len(values) and all(isinstance(value, bytes) for value in values)):
        return Lookup(list(map(as_text, values)), axis)
    try:
        raw = b"\n".join(value.partition(b"\0")[0].replace(b"\n", b" ") for value in values)
        text, notes = decoded(raw, file, dialect)
    except InputError as error:
        return Lookup([], axis, faults=error.faults)
    return Lookup(list(map(as_text, text.split("\n"))), axis, notes)


def labels_by_axis(
    file: str,
    lookups: Mapping[str, Lookup],
    asked: str | None,
    is_station: Callable[[str], bool],
    shape: tuple[int, int],
) -> tuple[list[str], list[str], tuple[str, ...]]:
    """The labels of the rows, those of the columns, and notes. `asked` may name one for each."""
    wanted = [] if asked is None else [asked] if asked in lookups else asked.split(",")
    for name in wanted:
        if name not in lookups:
            raise InputError(Fault(file, f"there is no lookup '{name}'", suggest(name, lookups)))
    if not lookups:
        down, across = ([str(zone + 1) for zone in range(zones)] for zones in shape)
        return down, across, (f"{file} has no lookup, so its zones are numbered from 1.",)
    axes = _axes(lookups, wanted, shape)
    known = {label for name in wanted for label in lookups[name].labels}
    chosen = []
    for axis, zones in enumerate(shape):
        fitting = [name for name in lookups if axes[name] in (None, axis)]
        if not fitting:
            problem = f"no lookup is for its {_AXES[axis]}"
            fix = f"add one with {zones:,} labels, and with the attribute DIM = {axis} or none"
            raise InputError(Fault(file, problem, fix))
        own = {n: lookups[n] for n in [name for name in wanted if name in fitting] or fitting}
        chosen.append(_best(file, own, lambda label: label in known or is_station(label), zones))
    rows, columns = chosen
    notes = [note for name in dict.fromkeys(chosen) for note in lookups[name].notes]
    if rows != columns:
        notes.append(f"{file}: the lookup '{rows}' names the rows, and '{columns}' the columns.")
    elif len(lookups) > 1 and not wanted:
        notes.append(f"{file}: the zones are named by the lookup '{rows}'.")
    return lookups[rows].labels, lookups[columns].labels, tuple(notes)


def _axes(
    lookups: Mapping[str, Lookup], wanted: Sequence[str], shape: tuple[int, int]
) -> dict[str, int | None]:
    """By `DIM`; or else by length, by the order asked for, or by names such as `origins`."""
    ends = {name: ends_in(name.rstrip("s")) or ends_in(name) for name in lookups}
    is_pair = ["origin"] in ends.values() and ["destination"] in ends.values()

    def axis_of(name: str, lookup: Lookup) -> int | None:
        if lookup.axis is not None:
            return lookup.axis
        if shape[0] != shape[1] and len(lookup.labels) in shape:
            return shape.index(len(lookup.labels))
        if len(wanted) == 2 and name in wanted:
            return wanted.index(name)
        return int(ends[name] == ["destination"]) if is_pair and len(ends[name]) == 1 else None

    return {name: axis_of(name, lookup) for name, lookup in lookups.items()}


def _best(
    file: str, lookups: Mapping[str, Lookup], is_station: Callable[[str], bool], zones: int
) -> str:
    # A lookup may also put zones into districts.
    fits = {
        name: sum(map(is_station, lookup.labels))
        for name, lookup in lookups.items()
        if len({*lookup.labels} - {""}) == len(lookup.labels) == zones
    }
    best = [name for name in fits if fits[name] == max(fits.values())]
    if not best:
        name, lookup = min(lookups.items())
        flaw = (
            "gives two zones one name" if len(lookup.labels) == zones else "does not fit the matrix"
        )
        unfit = Fault(
            file, f"the lookup '{name}' {flaw}", "give each zone a name or number of its own"
        )
        raise InputError(*lookup.faults or [unfit])
    if any(lookups[name].labels != lookups[best[0]].labels for name in best):
        problem = f"its zones could be named by the lookups {listing(best)}"
        fix = (
            "choose one with --lookup, or one for each axis as ROWS,COLUMNS, in meetpass import omx"
        )
        raise InputError(Fault(file, problem, fix))
    return best[0]
