"""Reading by columns must give what reading cell by cell gives."""

import pickle
import random

import pytest

from scenarios.freight import rows as freight
from scenarios.io import columns, grids
from scenarios.io.cells import parse
from scenarios.io.columns import Column, cells_in, clean_rows
from scenarios.io.numbers import TypedNumber, TypedPercentage
from scenarios.metro import rows as metro
from scenarios.railway import rows as railway
from tests.scenarios.metro.small import metro_in, trips_of
from tests.scenarios.planner import faults_of, places
from tests.scenarios.samples import tables

KINDS = {"routing": railway, "metro": metro, "freight": freight}
TYPED = (
    "0|1|2.0|007|12|1.250|1,250|0.125|0,125|12,5|1234,567|1.250,5|1,250.5|.5|5.|-1|+2|1e1|1e400|"
    "nan|inf|99999999999|9999999999999|８４．５|١٢|1_0|7:30|25:10:30|0.5%|$12|(3)|-|x||1 250|12 km|"
    "Wood|SECOND|true|WAHR|a>b|a > b|1.125|0.005"
)
ODD = [*TYPED.split("|"), TypedNumber("1.125"), TypedNumber("1e-05"), TypedPercentage("0.005")]


@pytest.mark.parametrize("mark", [".", ",", None])
@pytest.mark.parametrize("kind", KINDS)
def test_columns_and_cells_agree(monkeypatch, kind, mark):
    monkeypatch.setattr(columns, "_ROWS_AT_ONCE", 37)
    draw = random.Random(1)
    for table in KINDS[kind].TABLES:
        header, first, *_ = tables(kind)[table.name]
        good = dict.fromkeys(table.row.columns(), "") | dict(zip(header, first, strict=True))
        rows = [good | {column: text} for column in good for text in ODD]
        given = {
            column: Column([row[column] for row in rows], draw.choice([1, 1, 1 / 1.609344]))
            for column in good
        }
        by_cell = [parse(table.row, cells_in(given, i), mark)[0] for i in range(len(rows))]
        by_column = list(clean_rows(table.row, given, mark))
        assert list(map(repr, by_column)) == list(map(repr, by_cell))
        assert pickle.loads(pickle.dumps(by_column)) == by_cell
        assert None in by_cell


def test_a_fault_among_clean_rows_keeps_its_row(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "_ROWS_AT_ONCE", 2)
    demand = "origin,destination,passengers_per_hour\nAsh,Birch,1\n\nAsh,Cedar,2\nBirch,Ash,{}\n"
    read = trips_of(metro_in(tmp_path, demand=demand.format(3)))
    assert read == {("Ash", "Birch"): 1, ("Ash", "Cedar"): 2, ("Birch", "Ash"): 3}
    faults = faults_of(metro_in, tmp_path, demand=demand.format(-3))
    assert places(faults) == [("demand.csv", 5, "passengers_per_hour")]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_are_whole_across_blocks_of_text(tmp_path, monkeypatch, end):
    (tmp_path / "t.csv").write_bytes(f'a,b{end}"c{end}d",e{end}{end}f,g'.encode())
    for size in range(1, 9):
        monkeypatch.setattr(grids, "_BLOCK_CHARACTERS", size)
        cells = grids.read_csv(tmp_path / "t.csv", bool).cells
        assert cells == [["a", "b"], [f"c{end}d", "e"], [], ["f", "g"]]
