import pandas as pd
import pytest

from scenarios.io.sources import open_source
from scenarios.metro.reading import read_metro, read_plan
from scenarios.metro.rows import TABLES
from scenarios.metro.settings import Settings
from scenarios.scenario import source_of
from tests.scenarios.metro.small import FILES, metro_in, noted, trips_of
from tests.scenarios.planner import faults_of, places

DEMAND = "origin,destination,passengers_per_hour,period\n"
PERIODS = "period,hours\npeak,2\nlate,5\n"
EVERY_COLUMN = {
    "segments": "from,to,length_km,run_min,reverse_run_min\nAsh,Birch,1,2,2.5\nBirch,Cedar,2,3,\n",
    "patterns": "pattern,stations,cycle_min,round_trip_km,train_capacity\n"
    "full,Ash>Birch>Cedar,,,\n007,Ash > Birch,12,2.4,500\n",
    "demand": DEMAND + "Ash,Cedar,100,\nCedar,B,40,peak\n",
    "stations": "station,aliases,platform_capacity,walkway_capacity,walk_min,transfer_min,"
    "turnbacks_per_hour,x,y\nBirch,B>樺,800,9000,1.5,2,12,-0.5,51\nAsh,,,,,,,,\n",
    "periods": "period,hours,max_headway_min\npeak,2,\nlate,5,15\n",
    "plan": "pattern,trains,period\nfull,4,\nfull,2,late\n007,1,peak\n",
}


def other_value(name, field):
    choices = {"assignment": "paths", "objective": "paper", "demand_origins": "across"}
    choices |= {"encoding": "big5", "decimal_mark": "comma", "durations": "m:ss"}
    if field.annotation is str:
        return '"臺北"\n$'
    return (choices | {"kind": "metro"}).get(name) or (field.default or 0) + 1


def test_every_column_is_read(tmp_path):
    for table in TABLES:
        assert EVERY_COLUMN[table.name].partition("\n")[0] == ",".join(table.row.columns())
    metro = metro_in(tmp_path, **EVERY_COLUMN)
    full, short = metro.patterns
    assert metro.notes == ()
    assert (metro.run_min["Birch", "Ash"], metro.run_min["Cedar", "Birch"]) == (2.5, 3)
    assert metro.cycle_min(full) == pytest.approx(2 + 3 + 3 + 2.5 + 2 * (25 + 300) / 60)
    assert (metro.round_trip_km(full), metro.train_capacity(full)) == (6, 1936)
    assert list(short.model_dump().values()) == ["007", "Ash>Birch", 12, 2.4, 500]
    birch = list(metro.station_named["Birch"].model_dump().values())
    assert birch == ["Birch", "B>樺", 800, 9000, 1.5, 2, 12, -0.5, 51]


def test_each_period_has_its_own_demand_plan_and_headway(tmp_path):
    peak, late = metro_in(tmp_path, **EVERY_COLUMN).parts
    assert trips_of(peak.metro, "peak") == {("Ash", "Cedar"): 100, ("Cedar", "Birch"): 40}
    assert trips_of(late.metro, "late") == {("Ash", "Cedar"): 100}
    assert [(s.pattern, s.trains) for s in peak.metro.plan] == [("full", 4), ("007", 1)]
    assert [(s.pattern, s.trains) for s in late.metro.plan] == [("full", 2)]
    assert [(p.hours, p.metro.settings.max_headway_min) for p in (peak, late)] == [(2, 7), (5, 15)]


@pytest.mark.parametrize("unit", ["km", "mi"])
def test_every_column_and_setting_survives_saving(tmp_path, unit):
    tables = {name: text.replace("_km", f"_{unit}") for name, text in EVERY_COLUMN.items()}
    settings = {name: other_value(name, field) for name, field in Settings.model_fields.items()}
    metro = read_metro(source_of(metro_in(tmp_path, **tables), {}).overridden(settings))
    assert metro.settings.model_dump() == settings
    metro.save(tmp_path / "saved")
    assert read_metro(open_source(tmp_path / "saved")) == metro
    assert f"length_{unit}" in (tmp_path / "saved" / "segments.csv").read_text()


def test_us_units_and_other_units_of_time(tmp_path):
    segments = "From,To,Length (mi),Run (s)\nAsh,Birch,1,90\nBirch,Cedar,2,0:02:30\n"
    metro = metro_in(tmp_path, "cost_per_train_mi = 16.09344\ndwell_min = 0.5", segments=segments)
    assert [(s.length_km, s.run_min) for s in metro.segments] == [(1.609344, 1.5), (3.218688, 2.5)]
    assert (metro.settings.cost_per_train_km, metro.settings.dwell_s) == (10, 30)
    assert "3 miles" in metro.describe()


def test_a_loop_runs_one_way_round_and_never_turns(tmp_path):
    segments = FILES["segments"] + "Cedar,Ash,3,4\n"
    metro = metro_in(
        tmp_path, segments=segments, patterns="pattern,stations\no,Ash>Birch>Cedar>Ash"
    )
    assert metro.cycle_min(metro.patterns[0]) == pytest.approx(9 + 3 * 25 / 60)
    assert metro.round_trip_km(metro.patterns[0]) == 6


def test_two_codes_of_one_station_add_up_and_trips_between_them_are_left_out(tmp_path):
    demand = DEMAND + "A1,Cedar,5\nA2,Cedar,7\nA1,A2,3\nCedar,Cedar,1\n"
    metro = metro_in(tmp_path, demand=demand, stations="station,aliases\nAsh,A1>A2\n")
    assert trips_of(metro) == {("Ash", "Cedar"): 12}
    assert noted(metro, "4 trips that end where they start")


def test_a_period_replaces_the_general_row_whatever_name_it_uses(tmp_path):
    demand = DEMAND + "Ash,Cedar,5,\nA,Cedar,7,peak\nCedar,Ash,1,\nCedar,A,0,late\n"
    metro = metro_in(tmp_path, demand=demand, periods=PERIODS, stations="station,aliases\nAsh,A")
    assert trips_of(metro, "peak") == {("Ash", "Cedar"): 7, ("Cedar", "Ash"): 1}
    assert trips_of(metro, "late") == {("Ash", "Cedar"): 5}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"demand": DEMAND + "Ash,Cedar,5,peak\n"}, "each counts as one hour"),
        ({"demand": FILES["demand"] + "Ash,Cedar,100\n"}, "1 repeated row(s) counted once"),
        ({"demand": FILES["demand"] + "Ash,Elm,0\n"}, "no station or trips: 'Elm'"),
        ({"segments": FILES["segments"] + "Cedar,Elm,1,1\n"}, "no pattern runs on 1 segment"),
        ({"patterns": "pattern,stations,cycle_min\nfull,Ash>Birch>Cedar,10.2\n"}, "run late"),
        ({"station": "station\nAsh\n"}, "Rename it if you meant stations"),
    ],
)
def test_notes(tmp_path, tables, words):
    (note,) = metro_in(tmp_path, **tables).notes
    assert words in note


def added(table, row):
    return {table: FILES[table] + row}


@pytest.mark.parametrize(
    ("given", "place", "words"),
    [
        ({"segments": None}, ("segments.csv", None, None), "no such table"),
        ({"demand": None}, ("demand.csv", None, None), "no such table"),
        (added("segments", "Cedar,Cedar,1,1"), ("segments.csv", 4, "to"), "where it starts"),
        (added("segments", "Birch,Ash,1,2"), ("segments.csv", 4, "to"), "reverse_run_min"),
        (added("segments", "Ash,Birch,5,2"), ("segments.csv", 4, "to"), "other values"),
        (added("segments", "Cedar,Elm,0,1"), ("segments.csv", 4, "length_km"), "at least 0.0001"),
        (added("segments", "Cedar,E>F,1,1"), ("segments.csv", 4, "to"), "holds a '>'"),
        (added("patterns", "x,Ash>Brich"), ("patterns.csv", 4, "stations"), "'Birch'"),
        (added("patterns", "x,Ash>Cedar"), ("patterns.csv", 4, "stations"), "no segment joins"),
        (added("patterns", "x,Ash"), ("patterns.csv", 4, "stations"), "two stations or more"),
        (added("patterns", "x,Ash>>Birch"), ("patterns.csv", 4, "stations"), "no station ''"),
        (
            added("patterns", "x,Ash>Birch>Cedar>Birch>Ash"),
            ("patterns.csv", 4, "stations"),
            "one way only",
        ),
        (
            {"patterns": "pattern,stations,cycle_min\nfull,Ash>Birch>Cedar,5"},
            ("patterns.csv", 2, "cycle_min"),
            "alone take 10 minutes",
        ),
        (added("demand", "Ash,Ceder,5"), ("demand.csv", 4, "destination"), "name, 'Cedar'"),
        (added("demand", "Ash,Cedar,5"), ("demand.csv", 4, "destination"), "other values"),
        (added("demand", "Ash,Birch,nan"), ("demand.csv", 4, "passengers_per_hour"), "finite"),
        (
            {"patterns": "pattern,stations\nshort,Ash>Birch"},
            ("demand.csv", 2, "destination"),
            "no pattern reaches 'Cedar' (also in row 3)",
        ),
        (
            added("segments", "Elm,Fir,1,1")
            | added("patterns", "x,Elm>Fir")
            | added("demand", "Fir,Ash,1"),
            ("demand.csv", 4, "destination"),
            "even with changes",
        ),
        ({"demand": DEMAND + "Ash,Ash,5"}, ("demand.csv", None, None), "nobody travels"),
        (
            {"demand": DEMAND + "Ash,Cedar,5,peak", "periods": PERIODS},
            ("demand.csv", None, None),
            "nobody travels in 'late'",
        ),
        (
            {"demand": DEMAND + "Ash,Cedar,5,peek", "periods": PERIODS},
            ("demand.csv", 2, "period"),
            "'peak'",
        ),
        ({"stations": "station\nBrich"}, ("stations.csv", 2, "station"), "'Birch'"),
        ({"stations": "station,aliases\nAsh,Birch"}, ("stations.csv", 2, "aliases"), "already"),
        (
            {"periods": "period,hours,max_headway_min\npeak,1,1"},
            ("periods.csv", 2, "max_headway_min"),
            "least headway is above",
        ),
        ({"plan": "pattern,trains\nful,3"}, ("plan.csv", 2, "pattern"), "'full'"),
        ({"plan": "pattern,trains\nfull,2.5"}, ("plan.csv", 2, "trains"), "whole number"),
        ({"plan": "pattern,trains\nfull,0"}, ("plan.csv", 2, "trains"), "runs no trains"),
        (
            {"plan": "pattern,trains,period\nfull,3,peak", "periods": PERIODS},
            ("plan.csv", 2, "period"),
            "no trains in 'late'",
        ),
        ({"toml": "min_headway_min = 8"}, ("scenario.toml", 2, None), "least headway is above"),
        ({"toml": "max_changes = 2"}, ("scenario.toml", 2, None), "no plan to change"),
        ({"toml": "flet = 2"}, ("scenario.toml", 2, None), "nearest name, fleet"),
        ({"toml": 'assignment = "aon"'}, ("scenario.toml", 2, None), "'strategies' or 'paths'"),
    ],
)
def test_each_slip_is_one_fault_with_its_place(tmp_path, given, place, words):
    (fault,) = faults_of(metro_in, tmp_path, **given)
    assert places([fault]) == [place]
    assert words in str(fault)


def test_faults_in_several_tables_come_at_once(tmp_path):
    tables = added("demand", "Ash,Elm,1") | added("patterns", "x,Ash>Cedar")
    faults = faults_of(metro_in, tmp_path, "fleet = 0", plan="pattern,trains\ny,1", **tables)
    files = ["demand.csv", "patterns.csv", "plan.csv", "scenario.toml"]
    assert [fault.file for fault in faults] == files


def test_a_plan_given_apart_is_checked_against_the_metro(tmp_path):
    metro = metro_in(tmp_path, periods=PERIODS)
    plan = read_plan(metro, pd.DataFrame({"pattern": ["full", "short"], "trains": [3, 0]}))
    assert [(s.pattern, s.trains, s.period) for s in plan] == [
        ("full", 3, "peak"),
        ("full", 3, "late"),
    ]
    (fault,) = faults_of(read_plan, metro, pd.DataFrame({"pattern": ["ful"], "trains": [3]}))
    assert "'full'" in fault.fix
