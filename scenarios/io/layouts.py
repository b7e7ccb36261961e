"""Find a matrix in a grid: its row of stations, its column of stations, and which way it runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from scenarios.io.directions import Axis, ends_in, origins_by
from scenarios.io.fields import normal_name
from scenarios.io.grids import HEADER_SEARCH_ROWS, Grid, Row

_MOST_MARGIN = 5
"""Columns to the left of a matrix's figures."""


@dataclass(frozen=True)
class MatrixLayout:
    """The rows of a matrix, all of one length."""

    titles: list[Row]
    header: Row
    body: list[Row]
    side: int
    """The position of the column of stations."""
    period: int | None
    across: list[int]
    """The positions of the columns of figures."""

    def origin_clues(self) -> Iterator[tuple[str, Axis]]:
        """Each label that tells where the origins are, and what it tells."""
        corner = self.header[1][: self.side + 1]
        # pandas writes the name of the rows under that of the columns, in a row of its own.
        under = [row[self.side] for _, row in self.body[:1] if self.is_caption(row)]
        labels: list[tuple[str, Axis]] = [(text, "across" if under else "down") for text in corner]
        beside = [text for _, row in self.body for text in row[: self.side] if len(text) > 1]
        labels += [(text, "down") for text in (*under, *beside)]
        headings = []
        for _, row in self.titles:
            for position, text in enumerate(row):
                if len(ends_in(text)) > 1:
                    headings.append(text)
                else:
                    labels.append((text, "down" if position <= self.side else "across"))
        found = [(text, axis) for text, over in labels if (axis := origins_by(text, over))]
        # A title such as Origin-Destination names the kind of table, so any other label beats it.
        yield from found or ((t, axis) for t in headings if (axis := origins_by(t, "down")))

    def is_caption(self, row: list[str]) -> bool:
        label = row[self.side]
        return len(label) > 1 and bool(ends_in(label)) and not any(row[self.side + 1 :])


def padded_rows(grid: Grid, most: int | None = None) -> list[Row]:
    """The first rows that are not empty, or all of them, padded to one length."""
    width = max(map(len, grid.cells), default=0)
    return [
        (number, row + [""] * (width - len(row))) for number, row in islice(grid.filled(), most)
    ]


def long_header(grid: Grid) -> Row | None:
    """The header of a table with a row for each pair, and so with a column for each end."""
    rows = padded_rows(grid, HEADER_SEARCH_ROWS + 1)
    for (number, row), (_, below) in pairwise(rows * 2 if len(rows) == 1 else rows):
        # Single letters are more often stations, in the header of a matrix.
        ends = {i: end for i, cell in enumerate(row) if len(cell) > 1 for end in ends_in(cell)}
        headed = all(name for name, cell in zip(row, below, strict=True) if cell)
        if len(set(ends.values())) == 2 and (headed or "passengers_per_hour" in row):
            return number, row
    return None


def find_layout(grid: Grid, is_station: Callable[[str], bool]) -> MatrixLayout | None:
    """None if the grid is no matrix."""
    if len(list(islice(grid.filled(), 2))) < 2 or long_header(grid):
        return None
    rows = _names_first(padded_rows(grid), is_station)
    left = min(next(i for i, cell in enumerate(row) if cell) for _, row in rows)
    # A matrix shows itself by having the same names down as across, even if none is known.
    down = {row[left] for _, row in rows[1:]} - {""}

    def stations(cells: list[str]) -> int:
        return len({cell for cell in cells if cell in down or is_station(cell)})

    top = _station_line_index([stations(row[left + 1 :]) for _, row in rows[:HEADER_SEARCH_ROWS]])
    if top is None or top + 1 == len(rows):
        return None
    number, header = rows[top]
    body = [(n, row) for n, row in rows[top + 1 :] if row != header]
    if is_station(header[left]):
        # R leaves out the corner cell, so its header is one cell short.
        if len(grid.cells[number - 1]) + 1 != len(header):
            return None
        header = ["", *header[:-1]]
    first = next(i for i in range(left + 1, len(header)) if stations([header[i]]))
    period = next((i for i, cell in enumerate(header) if normal_name(cell) == "period"), None)
    columns = [[row[i] for _, row in body] for i in range(len(header))]
    known = [sum(map(is_station, set(columns[i]))) * (i != period) for i in range(first)]
    side = _station_line_index(known) or left
    across = [
        i
        for i in range(side + 1, len(header))
        if i != period and (i >= first or any(cell[:1].isdigit() for cell in columns[i]))
    ]
    return MatrixLayout(rows[:top], (number, header), body, side, period, across)


def _names_first(rows: list[Row], is_station: Callable[[str], bool]) -> list[Row]:
    """Where the stations run down the right side alone, that column is moved to the left."""

    def names(position: int) -> int:
        cells = {row[position] for _, row in rows[1:]}
        return sum(is_station(cell) and any(map(str.isalpha, cell)) for cell in cells)

    if names(-1) < 2 or any(names(at) > 1 for at in range(len(rows[0][1]) - 1)[:_MOST_MARGIN]):
        return rows
    return [(number, [row[-1], *row[:-1]]) for number, row in rows]


def _station_line_index(counts: list[int]) -> int | None:
    """The first line with over half the most stations: figures can pass for numbered stations."""
    return next((i for i, count in enumerate(counts) if 2 * count > max(counts)), None)
