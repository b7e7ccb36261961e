"""What one period's plan does for passengers, as the checker's tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from calibrate.metro.times import MetroTimes
from opt.arrays import Floats
from opt.metro.equilibrium import split_costs
from opt.metro.loading import load_network, skim
from opt.metro.network import UNSERVED_MIN, Assignment, TransitNetwork
from opt.metro.strategies import GeneralisedCosts, optimal_strategies
from scenarios.metro.model import Metro
from scenarios.metro.settings import Settings


@dataclass(frozen=True, eq=False)
class PeriodTables:
    passenger_h: float
    relative_gap: float
    waiting: dict[str, float]
    """The mean number of people on each platform."""
    loads: pd.DataFrame
    segments: pd.DataFrame
    journeys: pd.DataFrame
    stops: pd.DataFrame
    services: pd.DataFrame


def tabulate(metro: Metro, times: MetroTimes, trains: Mapping[str, int]) -> PeriodTables:
    frequency = {name: 60 * trains.get(name, 0) / times.cycle_min[name] for name in metro.arcs_of}
    assignment = TransitNetwork.of(metro, times).assign(np.array(list(frequency.values())))
    calls = [
        (*arc, name) for name, arcs in metro.arcs_of.items() if frequency[name] for arc in arcs
    ]
    rides = pd.DataFrame(calls, columns=["from", "to", "pattern"])
    riding, waited, changing = np.split(
        assignment.equilibrium.load, [len(rides), len(rides) + len(metro.station_named)]
    )
    rides["passengers_per_hour"] = riding
    rides["trains_per_hour"] = np.array([frequency[name] for *_, name in calls])
    rides["capacity_per_hour"] = rides["trains_per_hour"] * np.array(
        [metro.train_capacity(metro.pattern_named[name]) for *_, name in calls]
    )
    ride_min = np.array([times.ride_min[tail, head] for tail, head, _ in calls])
    crowded_min = ride_min * _crowding(
        metro.settings, riding, rides["capacity_per_hour"].to_numpy()
    )
    boarding, journeys = _journeys(
        metro, times, assignment, ride_min, crowded_min, waited, changing
    )
    rides["boardings_per_hour"] = boarding
    rides["alightings_per_hour"] = _alightings(assignment, riding, boarding)
    sums = rides.drop(columns="pattern").groupby(["from", "to"]).sum()
    arcs = sums.reindex(pd.MultiIndex.from_tuples(metro.served_arcs), fill_value=0.0)
    arcs = arcs.rename_axis(["from", "to"]).reset_index()
    arcs["headway_min"] = 60 / arcs["trains_per_hour"]
    arcs["load_factor"] = (arcs["passengers_per_hour"] / arcs["capacity_per_hour"]).fillna(0.0)
    service, carried = (
        ["from", "to", "trains_per_hour"],
        ["passengers_per_hour", "capacity_per_hour"],
    )
    return PeriodTables(
        passenger_h=float(journeys["passengers_per_hour"] @ journeys["perceived_min"]) / 60,
        relative_gap=assignment.equilibrium.relative_gap,
        waiting=dict(zip(metro.station_named, (waited / 60).tolist(), strict=True)),
        loads=rides.groupby(["from", "to", "pattern"], sort=False)[carried].sum().reset_index(),
        segments=arcs[[*service, "headway_min", *carried, "load_factor"]],
        journeys=journeys,
        stops=arcs[[*service, "boardings_per_hour", "alightings_per_hour"]],
        services=_services(metro, times, trains, rides),
    )


def _crowding(settings: Settings, flow: Floats, capacity: Floats) -> Floats:
    """1 + α · (flow / capacity)^β, or for the paper's objective its mean up to there (eq. 6)."""
    alpha, beta = settings.crowding_alpha, settings.crowding_beta
    weight = alpha / (beta + 1) if settings.objective == "paper" else alpha
    return 1 + weight * (np.maximum(flow, 0) / capacity) ** beta


def _journeys(
    metro: Metro,
    times: MetroTimes,
    assignment: Assignment,
    ride_min: Floats,
    crowded_ride_min: Floats,
    waited: Floats,
    changing: Floats,
) -> tuple[Floats, pd.DataFrame]:
    """The boardings of each ride, and the journeys, as means over the equilibrium's columns."""
    settings, stations = metro.settings, metro.station_named.values()
    platform = np.array([station.platform_capacity or np.inf for station in stations])
    walkway = np.array([station.walkway_capacity or np.inf for station in stations])
    walk = np.array([station.walk_min for station in stations], float)
    transfer = np.array([station.transfer_min for station in stations], float)
    wait = np.array([times.wait_factor[name] for name in metro.station_named], float)
    alight, weight = settings.alight_s / 60, settings.wait_weight
    no_ride, nothing = np.zeros_like(ride_min), np.zeros_like(wait)
    components = {
        "wait_min": GeneralisedCosts(no_ride, wait, nothing),
        "ride_min": GeneralisedCosts(ride_min, nothing, nothing),
        "walk_min": GeneralisedCosts(no_ride, nothing, transfer + alight),
        "perceived_min": GeneralisedCosts(
            crowded_ride_min,
            weight * wait * _crowding(settings, waited / 60, platform),
            weight * (transfer * _crowding(settings, changing, walkway) + alight),
        ),
        "changes": GeneralisedCosts(no_ride, nothing, nothing + 1),
    }
    _, _, rides, links, equilibrium = assignment
    trips, boarding = metro.trips.copy(), np.zeros_like(ride_min)
    means = {name: np.zeros_like(trips) for name in components}
    for share, link_costs in zip(equilibrium.weights, equilibrium.column_costs, strict=True):
        strategy = optimal_strategies(rides, split_costs(links, link_costs))
        boarding += share * load_network(rides, strategy, trips).boarding
        for name, costs in components.items():
            if any(part.any() for part in costs):
                means[name] += share * skim(rides, strategy, costs)
    served = assignment.reachable()
    walk_in = walk * _crowding(settings, (trips * served).sum(axis=1), walkway)
    walk_out = walk * _crowding(settings, (trips * served).sum(axis=0), walkway)
    means["walk_min"] += walk[:, None] + walk + alight
    means["perceived_min"] += weight * (walk_in[:, None] + walk_out + alight)
    means = {"journey_min": means["wait_min"] + means["ride_min"] + means["walk_min"]} | means
    names, pairs = np.array(list(metro.station_named), object), np.nonzero(trips)
    table = pd.DataFrame(
        {"origin": names[pairs[0]], "destination": names[pairs[1]]}
        | {"passengers_per_hour": trips[pairs]}
        | {name: np.where(served, mean, np.nan)[pairs] for name, mean in means.items()}
    )
    return boarding, table.fillna({"perceived_min": UNSERVED_MIN})


def _alightings(assignment: Assignment, riding: Floats, boarding: Floats) -> Floats:
    """The alightings at each ride's first station, from its train, even if that has just turned.

    A pattern's rides are in the order of its round trip, so each follows the one before it, and the
    first follows the last.
    """
    pattern = assignment.pattern
    before = np.arange(len(pattern)) - 1
    first = np.flatnonzero(np.diff(pattern, prepend=-1))
    before[first] = np.flatnonzero(np.diff(pattern, append=-1))
    return np.maximum(riding[before] + boarding - riding, 0)


def _services(
    metro: Metro, times: MetroTimes, trains: Mapping[str, int], rides: pd.DataFrame
) -> pd.DataFrame:
    rows = []
    for name, own in rides.groupby("pattern", sort=False):
        frequency = own["trains_per_hour"].iloc[0]
        rows.append(
            (
                name,
                trains[name],
                times.cycle_min[name],
                frequency,
                60 / frequency,
                frequency * metro.round_trip_km(metro.pattern_named[name]),
                own["boardings_per_hour"].sum(),
                (own["passengers_per_hour"] / own["capacity_per_hour"]).max(),
            )
        )
    columns = "pattern trains cycle_min trains_per_hour headway_min train_km boardings_per_hour"
    return pd.DataFrame(rows, columns=[*columns.split(), "peak_load_factor"])
