"""A table that pairs the station codes of a demand with the stations of an imported metro."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from scenarios.faults import Fault, InputError, loosely, raise_any
from scenarios.importers.demand import TableInput, sheets_of
from scenarios.io.dialects import Dialect, names_in
from scenarios.io.grids import Row
from scenarios.io.layouts import padded_rows
from scenarios.metro.rows import Station
from scenarios.words import listing


def with_codes(stations: Sequence[Station], given: TableInput) -> tuple[list[Station], list[str]]:
    """The stations with the codes among their aliases, and notes.

    One column names the stations, in any way that the feed does. A code outranks an id of the feed
    that reads the same.
    """
    grid = next(iter(sheets_of(given, "codes", Dialect(names=names_in(stations))).values()))
    rows = padded_rows(grid)
    known = {label: row.name for row in stations for label in (*row.aliases, row.name)}
    known = {loosely(label): name for label, name in known.items()} | known
    found = [[known.get(cell) or known.get(loosely(cell)) for cell in row] for _, row in rows]
    fits = [sum(map(bool, column)) for column in zip(*found, strict=True)]
    if len(fits) < 2 or not any(fits):
        fix = "give two columns: the code in the demand, and the stop_id or name in the feed"
        raise InputError(Fault(grid.file, "this is no table of codes for these stations", fix))
    naming = max(range(len(fits)), key=lambda position: (fits[position], position))
    named = [(name, row) for row, names in zip(rows, found, strict=True) if (name := names[naming])]

    owners = {row.name: row.name for row in stations}
    columns = [i for i in range(len(fits)) if i != naming and any(row[i] for _, (_, row) in named)]
    for position in columns:
        claimed = dict(owners)
        clashes = list(_claim(claimed, named, position, grid.file))
        # A further column in which stations share a value holds lines or remarks, and no codes.
        if not clashes:
            owners = claimed
        elif position == columns[0]:
            raise_any(clashes)
    # The header, and any title above it, name no station either.
    below = rows[rows.index(named[0][1]) :]
    strangers = [
        row[naming] for _, row in below if row[naming] and loosely(row[naming]) not in known
    ]
    note = f"{grid.file}: no imported station is called {listing(strangers)}."
    return _with_aliases(stations, owners), [*grid.notes, *[note] * bool(strangers)]


def _claim(
    owners: dict[str, str], named: Sequence[tuple[str, Row]], position: int, file: str
) -> Iterator[Fault]:
    """Add the codes of one column to `owners`. Yields a fault for each that is already taken."""
    for station, (number, row) in named:
        code = row[position]
        if code and ">" not in code and owners.setdefault(code, station) != station:
            problem = f"'{code}' already stands for '{owners[code]}'"
            yield Fault(file, problem, "give each code to one station", number, str(position + 1))


def _with_aliases(stations: Sequence[Station], owners: Mapping[str, str]) -> list[Station]:
    aliases = defaultdict(list)
    for code, name in owners.items():
        if code != name:
            aliases[name].append(code)
    for station in stations:
        aliases[station.name] += [alias for alias in station.aliases if alias not in owners]
    return [row.model_copy(update={"aliases": tuple(aliases[row.name])}) for row in stations]
