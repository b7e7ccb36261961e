"""The sensitivity table gives figures only for the rows that were searched."""

import math
import signal

import pytest

from calibrate.metro.times import own_times
from opt.metro import sensitivity
from opt.metro.solve import solve
from tests.metros import metro
from tests.opt.metro.cases import trips, two_lines


def table_of(scenario, time_limit_s=math.inf):
    return solve(scenario, own_times(scenario), time_limit_s=time_limit_s).sensitivity


def fleet_rows(table):
    return table.query("limit == 'trains'").set_index("value")


def interrupt_during_search(monkeypatch, number):
    """End the time as the table's local search of this number begins."""
    local_search, calls = sensitivity.local_search, []

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == number:
            signal.raise_signal(signal.SIGINT)
        return local_search(*arguments)

    monkeypatch.setattr(sensitivity, "local_search", counted)


def test_each_row_costs_what_a_search_with_that_fleet_finds():
    table = table_of(two_lines())
    assert table["searched"].dtype == bool
    assert table["searched"].all()
    costs = fleet_rows(table)["cost"]
    assert costs[[24, 25, 27]].tolist() == pytest.approx([125_173, 123_811, 121_581], abs=1)


def test_with_no_time_no_row_has_figures():
    table = table_of(two_lines(), time_limit_s=0)
    assert not table["searched"].any()
    assert set(table["limit"]) == {"patterns", "trains"}
    assert table["cost"].isna().all()
    assert (table["plan"] == "").all()


def test_the_nearest_rows_come_first_and_a_search_cut_short_does_not_count(monkeypatch):
    interrupt_during_search(monkeypatch, 3)
    rows = fleet_rows(table_of(two_lines()))
    assert rows.index.tolist() == list(range(21, 28))
    assert rows.query("searched").index.tolist() == [23, 24, 25]
    assert rows["cost"].dropna().index.tolist() == [23, 24, 25]
    assert rows["cost"][25] == pytest.approx(123_811, rel=1e-3)


def test_periods_take_turns(monkeypatch):
    tables = {
        "periods": [{"period": "morning", "hours": 3}, {"period": "evening", "hours": 3}],
        "demand": [trips("AB", 9000, period="morning"), trips("BA", 9000, period="evening")],
    }
    interrupt_during_search(monkeypatch, 3)
    rows = fleet_rows(table_of(metro(["AB"], {}, tables=tables, fleet=3)))
    assert rows.groupby("period")["searched"].sum().to_dict() == {"morning": 2, "evening": 2}


def test_a_fleet_too_small_for_any_plan_is_searched_and_has_no_cost():
    rows = fleet_rows(table_of(metro(["AB"], {"AB": 3000}, fleet=3, train_capacity=300)))
    assert rows["searched"].all()
    assert math.isnan(rows["cost"][1])
