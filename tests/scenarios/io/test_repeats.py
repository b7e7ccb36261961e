"""Rows that differ only in a column that is ignored."""

import pytest

import meetpass as mp
from tests.scenarios.planner import faults_of, folder, places
from tests.scenarios.samples import as_csv, save, tables


def with_first_row_twice(path, kind, table, remarks):
    header, first, *rest = tables(kind)[table]
    rows = [[*header, "Customer"], *([*first, remark] for remark in remarks), *rest]
    (save(path, kind) / f"{table}.csv").write_text(as_csv(rows, lineterminator="\n"))
    return mp.load(path)


@pytest.mark.parametrize(
    "where",
    [
        *(f"routing {table}" for table in ("demand", "timetable", "daily", "closures")),
        *(f"metro {table}" for table in ("demand", "plan", "periods")),
        *(f"freight {table}" for table in ("demand", "shipments", "plan", "trips")),
    ],
)
def test_traffic_is_never_taken_for_a_repeat(tmp_path, where):
    kind, table = where.split()
    faults = faults_of(with_first_row_twice, tmp_path, kind, table, ["Mill", "Quarry"])
    assert places(faults) == [(f"{table}.csv", 3, "Customer")]
    assert with_first_row_twice(tmp_path, kind, table, ["Mill", "Mill"]) == mp.load(
        save(tmp_path, kind)
    )


@pytest.mark.parametrize("where", ["routing links", "metro stations", "freight yards"])
def test_a_place_described_twice_counts_once(tmp_path, where):
    kind, table = where.split()
    scenario = with_first_row_twice(tmp_path, kind, table, ["Red", "Green"])
    assert scenario == mp.load(save(tmp_path, kind))
    assert any("differ only in the column 'Customer'" in note for note in scenario.notes)


def test_routes_add_up(tmp_path):
    pinned = "origin,destination,type,trains_per_day,links,customer\n"
    pinned += "W,E,freight,1,main,Mill\nW,E,freight,1,main,Quarry\n"
    assert [r.trains_per_day for r in mp.load(folder(tmp_path, pinned=pinned)).pinned] == [1, 1]
