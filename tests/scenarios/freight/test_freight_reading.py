"""Reading freight scenarios and plans: what is kept, and the fault that each slip gets."""

import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.freight.generating import generate
from scenarios.freight.reading import read_freight, read_plan
from scenarios.freight.schedule import calls
from scenarios.io.sources import open_source
from tests.opt.freight.cases import block, example, train
from tests.railways import link
from tests.sim.yard.yards import MANIFEST, freight, links, plan, shipments, yards

PINNED = [train("one", "AB", 4), train("two", "BC", 12)]
SWAPPED = block("b", ("one", "AB", 4), ("two", "BC", 12))
SHORTCUT = [*links(), link("AC", "AC", length_mi=30, siding_spacing_mi=10, run_h=1)]


def faults(read, *given, **changes):
    with pytest.raises(InputError) as caught:
        read(*given, **changes)
    return list(map(str, caught.value.faults))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"shipments": shipments(("Ac", 5, 0, 24))}, "nearest name, 'C'"),
        ({"shipments": shipments(("AA", 5, 0, 24))}, "the destination is the origin"),
        ({"shipments": shipments(("AC", 5, 20, 4))}, "it is due before it is ready"),
        ({"shipments": shipments(("AC", 0, 0, 24))}, "there are no cars to move"),
        ({"shipments": shipments(("AC", 2.5, 0, 24))}, "cars"),
        ({"yards": yards("ABCD")}, "'D'"),
        ({"train_types": [MANIFEST | {"max_cars": None}]}, "no train type carries cars"),
        ({"max_transfer": 2}, "nearest name, max_transfers"),
        ({"services": [train("s", "AB", 5)]}, "it is not the start of a period"),
        ({"services": [train("s", "AC", 4, "AB")]}, "list the links from the first stop"),
        ({"services": [train("s", "A", 4, "AB")]}, "it has only one stop"),
        ({"pinned": [train("s", "ABC", 4)], "max_stops": 0}, "1 stop on the way, and max_stops"),
        ({"pinned": [train("s", "ABC", 4)], "links": SHORTCUT}, "max_detour allows 39"),
        (
            {"pinned": PINNED[:1], "barred": [{"link": "AB", "type": "manifest"}]},
            "barred from link 'AB'",
        ),
        ({"pinned": [*PINNED, train("again", "AB", 28)]}, "it is the same train as row"),
        ({"pinned": PINNED[:1], "pinned_blocks": SWAPPED}, "'two'"),
        ({"pinned": PINNED, "pinned_blocks": SWAPPED[1:]}, "leg 1 is missing"),
        ({"pinned": PINNED, "pinned_blocks": SWAPPED, "max_transfers": 0}, "it has 1 swap"),
        ({"pinned": PINNED, "pinned_blocks": SWAPPED, "links": SHORTCUT}, "max_detour allows"),
        (
            {"pinned": PINNED, "pinned_blocks": block("b", ("one", "BA", 4))},
            "train 'one' has no stop at 'B' before one at 'A'",
        ),
        (
            {"pinned": PINNED, "pinned_blocks": block("b", ("two", "BC", 12), ("one", "AB", 4))},
            "the leg before ends at 'C'",
        ),
        (
            {
                "pinned": [train("s", "ABC", 4)],
                "pinned_blocks": block("b", ("s", "AB", 4), ("s", "BC", 8)),
            },
            "join the two legs",
        ),
    ],
)
def test_a_slip_gets_one_fault_that_names_it(changes, words):
    (fault,) = faults(freight, **changes)
    assert words in fault


def test_every_fault_is_reported_at_once():
    offered = shipments(("AA", 5, 0, 24), ("AC", 5, 20, 4))
    assert len(faults(freight, shipments=offered, services=[train("s", "AB", 5)])) == 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"services": [train("s", "ABC", 4)], "max_stops": 0}, "'s' is never chosen"),
        ({"plan": PINNED}, "name the table pinned"),
        ({"links": links(capacity_trains_per_day=9)}, "keeps to trains_per_period"),
    ],
)
def test_what_has_no_effect_gets_a_note(changes, words):
    assert any(words in note for note in freight(**changes).notes)


def test_a_scenario_and_its_pins_survive_saving(tmp_path):
    scenario = freight(pinned=PINNED, pinned_blocks=SWAPPED, new_trains=False)
    scenario.save(tmp_path / "saved")
    again = read_freight(open_source(tmp_path / "saved"))
    assert (again.pinned, again.pinned_blocks) == (scenario.pinned, scenario.pinned_blocks)
    assert (again.yards, again.shipments) == (scenario.yards, scenario.shipments)
    assert again.settings == scenario.settings


def test_metric_lengths_and_costs_give_the_same_cost_of_a_train():
    lines = pd.DataFrame(links()).drop(columns="length_mi").assign(length_km=32.18688)
    kind = {key: value for key, value in MANIFEST.items() if key != "cost_per_mi"}
    metric = freight(links=lines.to_dict("records"), train_types=[kind | {"cost_per_km": 10}])
    assert metric.links[0].length_mi == pytest.approx(20)
    assert metric.train_types[0].cost_per_mi == pytest.approx(16.09344)


@pytest.mark.parametrize(
    ("stops", "run_h", "hours"),
    [
        ("AC", 2, [(20, 20), (24, 24)]),
        ("AC", 2.1, [(20, 20), (28, 28)]),
        ("ABC", 0.1, [(20, 20), (24, 28), (32, 32)]),
    ],
)
def test_runs_and_stops_round_up_to_whole_periods(stops, run_h, hours):
    scenario = freight(links=links(run_h=run_h), stop_h=1, pinned=[train("t", stops, 20, "AB>BC")])
    assert [call[1:3] for call in calls(scenario, scenario.pinned[0])] == hours


@pytest.fixture
def two_sorts():
    blocks = {"AB": [("one", "AB")], "BC": [("two", "BC")]}
    trains = {"one": ("AB", 4), "two": ("BC", 12)}
    return plan(freight(), trains, blocks, [("S1", 30, ["AB", "BC"])])


def test_a_plan_is_read_from_its_folder_its_first_file_or_its_tables(tmp_path, two_sorts):
    for name, table in two_sorts.tables().items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    for given in (tmp_path, tmp_path / "plan.csv", two_sorts.tables()):
        assert read_plan(freight(), given) == two_sorts
    (tmp_path / "trips.csv").unlink()
    (fault,) = faults(read_plan, freight(), tmp_path)
    assert "trips.csv: this part of the plan is missing" in fault


@pytest.mark.parametrize(
    ("table", "column", "value", "words"),
    [
        ("trips", "cars", 29, "the leg before has 30 cars"),
        ("trips", "leg", 3, "leg 2 is missing"),
        ("trips", "block", "bc", "nearest name, 'BC'"),
        ("blocks", "train", "one", "train 'one' has no stop at 'B' before one at 'C'"),
        ("plan", "type", "manifests", "nearest name, 'manifest'"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(two_sorts, table, column, value, words):
    tables = two_sorts.tables()
    tables[table].loc[1, column] = value
    (fault,) = faults(read_plan, freight(), tables)
    assert words in fault


def test_a_seed_gives_the_same_generated_railway_with_every_yard_joined():
    one, same, other = (generate(12, 40, seed) for seed in (1, 1, 2))
    assert (one.links, one.shipments) == (same.links, same.shipments)
    assert one.shipments != other.shipments
    assert len(one.shortest_mi["Y1"]) == len(one.yards) == 12


def test_the_examples_say_that_their_data_are_not_real():
    assert "assumed" in example("three-yards").settings.note
    assert "generated" in example("six-yards").settings.note
