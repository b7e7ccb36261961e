"""Slack goes to the place that made cars late, and nowhere else."""

import pytest

from calibrate.freight.model import Slack
from calibrate.freight.slack import PlanRecords, more_slack
from tests.sim.yard.yards import freight, links, plan, shipments, simulate, yards

TRAINS = {"first": ("AB", 4), "second": ("BC", 12)}
SORTED = {"AB": [("first", "AB")], "BC": [("second", "BC")]}
SWAPPED = {"AC": [("first", "AB"), ("second", "BC")]}


def slack_for(blocks, due_h=16, saturated=({}, {}), **changes):
    changes = {"yard_time_variation_pct": 0} | changes
    scenario = freight(shipments=shipments(("AC", 30, 0, due_h)), **changes)
    planned = plan(scenario, TRAINS, blocks, [("S1", 30, list(blocks))])
    records, _ = simulate(scenario, planned)
    seen = PlanRecords(records.cars, records.visits, records.sections, *saturated)
    return more_slack(scenario, planned, Slack(), seen).model_dump(exclude_defaults=True)


def test_a_plan_that_holds_gets_none():
    assert slack_for(SORTED) == {}


def test_a_slow_yard_gets_a_period_more_but_only_if_its_misses_make_cars_late():
    slow = yards(B={"inspection_min_per_car": 15})
    assert slack_for(SORTED, yards=slow) == {"classify_h": {"B": 8}}
    assert slack_for(SORTED, due_h=48, yards=slow) == {}


@pytest.mark.parametrize("blocks", [SORTED, SWAPPED])
def test_a_slow_line_gets_the_time_that_it_takes_and_the_yard_after_it_none(blocks):
    slow = [*links("AB", length_mi=45, speed_limit_mph=5), *links("BC")]
    assert slack_for(blocks, links=slow) == {"run_h": {"AB": pytest.approx(9, abs=0.1)}}


def test_a_swap_that_often_overruns_gets_a_period_more():
    chance = {"yard_time_variation_pct": 100, "days": 40}
    instant = yards(classify_h=0, transfer_h=4)
    tight = links(length_mi=18, speed_limit_mph=5)
    assert slack_for(SWAPPED, yards=instant, links=tight, **chance) == {"transfer_h": {"B": 8}}


def test_what_is_saturated_is_planned_for_less_than_it_carried():
    found = slack_for(SORTED, saturated=({"B": 100}, {"AB": 4}))
    assert found == {"classify_cars_per_period": {"B": 85}, "trains_per_period": {"AB": 3}}
