"""What must hold on any metro, checked from the records alone."""

import numpy as np
import pandas as pd
import pytest

from sim.metro.records import PLACES
from sim.metro.replication import prepare, replicate
from tests.metros import metro

PATTERNS = ["ABCDE", "BCD", "ABCFG", "HCI", "CFJC", "CJFC", "EDCFG"]


def random_metro(seed):
    random = np.random.default_rng(seed)
    running = random.choice(PATTERNS, random.integers(1, 6), replace=False)
    pairs = {"".join(random.choice(list("ABCDEFGHIJ"), 2, replace=False)) for _ in range(25)}
    stations = [
        {"station": name, "walk_min": random.uniform(0, 3), "transfer_min": random.uniform(0, 3)}
        for name in "ACF"
    ]
    return metro(
        PATTERNS,
        {pair: random.integers(1, 200) for pair in sorted(pairs)},
        {str(name): random.integers(1, 6) for name in running},
        tables={"stations": stations},
        train_capacity=random.choice([20, 80, 800]),
        assignment=random.choice(["strategies", "paths"]),
        running_time_variation_pct=random.choice([0, 20]),
        simulated_h=1,
    )


@pytest.mark.parametrize("seed", range(20))
def test_every_passenger_is_accounted_for_and_no_limit_is_passed(seed):
    line = random_metro(seed)
    records = replicate(prepare(line, line.plan), (seed,), trace=True)
    account, stops, people = records.accounts.iloc[0], records.stops, records.passengers
    assert account["entered"] == account[list(PLACES)].sum() == len(people)
    assert account["entered"] == pytest.approx(line.trips.sum(), abs=5 * line.trips.sum() ** 0.5)
    assert records.journeys["passengers"].sum() == account["arrived"]

    done = people[people["place"] == "arrived"]
    parts = done[["wait_min", "ride_min", "walk_min"]].sum(axis="columns")
    assert done["journey_min"].to_numpy() == pytest.approx(parts.to_numpy())
    assert (stops["load"] <= stops["capacity"]).all()
    assert (stops.loc[stops["left_behind"] > 0, "load"] == line.settings.train_capacity).all()
    assert (stops["depart_min"] >= stops["due_min"] + 0.5 - 1e-9).all()
    gaps = stops.sort_values("depart_min").groupby(["from", "to"])["depart_min"].diff().dropna()
    assert (gaps >= line.settings.separation_min - 1e-9).all()
    for (name, _), own in stops.groupby(["pattern", "train"]):
        assert own["from"].tolist()[1:] == own["to"].tolist()[:-1]
        ends = () if line.pattern_named[name].is_loop else (name[0], name[-1])
        before = own["load"].shift().mask(own["from"].isin(ends), 0)
        assert ((before - own["alighted"] + own["boarded"] - own["load"]).dropna() == 0).all()


def test_a_seed_gives_the_same_records_and_two_plans_the_same_passengers():
    trips = {"AE": 300, "GB": 200}
    lines = [metro(PATTERNS, trips, {"ABCDE": n, "ABCFG": 2}) for n in (1, 1, 4)]
    one, again, other = (replicate(prepare(m, m.plan), (7,), trace=True) for m in lines)
    pd.testing.assert_frame_equal(one.stops, again.stops)
    assert one.passengers["enter_min"].tolist() == other.passengers["enter_min"].tolist()
    assert one.passengers["wait_min"].mean() > other.passengers["wait_min"].mean()
