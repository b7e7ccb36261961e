"""The flat records of a simulated metro. Minute 0 is the start of the counted time."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import pandas as pd

from sim.metro.passengers import PassengerStates
from sim.metro.services import Services
from sim.metro.timetable import MetroTimetable
from sim.metro.train import StopEvent

PLACES = ("arrived", "waiting", "riding", "unserved")
"""Where a passenger can be when the simulation ends."""


@dataclass(frozen=True, eq=False)
class Records:
    stops: pd.DataFrame
    """Each departure of a train from a station."""
    journeys: pd.DataFrame
    """For each pair of stations, the passengers who arrived, and their minutes in all."""
    accounts: pd.DataFrame
    """For each run, where its passengers were at the end, and their time in all."""
    passengers: pd.DataFrame
    """Each passenger, if they were traced."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        tables = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*(pd.concat(own, ignore_index=True) for own in tables))

    def labelled(self, **labels: object) -> Self:
        """With these as the first columns of every table."""
        tables = vars(self).values()
        return type(self)(*(table.assign(**labels)[[*labels, *table]] for table in tables))


def records_of(
    services: Services,
    stops: list[StopEvent],
    people: PassengerStates,
    places: dict[str, np.ndarray],
    trace: bool,
) -> Records:
    """`places` has the passengers who were found in each of `PLACES`."""
    metro = services.metro
    counted_min, names = 60 * metro.settings.simulated_h, list(metro.station_named)
    counted = (people.enter_min >= 0) & (people.enter_min < counted_min)
    place = np.empty(len(counted), int)
    for number, name in enumerate(PLACES):
        place[places[name]] = number
    each = pd.DataFrame(
        {
            "origin": pd.Categorical.from_codes(people.origin[counted], names),
            "destination": pd.Categorical.from_codes(people.destination[counted], names),
            "enter_min": people.enter_min[counted],
            "place": pd.Categorical.from_codes(place[counted], PLACES),
            "journey_min": (people.exit_min - people.enter_min)[counted],
            "wait_min": people.wait_min[counted],
            "ride_min": people.ride_min[counted],
            "walk_min": people.walk_min[counted],
            "changes": np.maximum(people.trains[counted] - 1, 0),
            "left_behind": people.left_behind[counted],
        }
    )
    table = _stops(services, stops)
    table = table[table["arrive_min"].between(0, counted_min, inclusive="left")]
    served = each[each["place"] != "unserved"]
    account = {
        "entered": len(each),
        **{name: int(counted[places[name]].sum()) for name in PLACES},
        "left_behind": int((each["left_behind"] > 0).sum()),
        **served[["wait_min", "ride_min", "walk_min", "changes"]].sum(),
        "felt_ride_h": people.perceived_ride_min[counted].sum() / 60,
        "felt_other_h": (served["wait_min"].sum() + served["walk_min"].sum()) / 60
        + _crowding_off_trains_h(services, table, served, people.changes_at),
    }
    pairs = each[each["place"] == "arrived"].drop(columns=["enter_min", "place"])
    journeys = pairs.assign(passengers=1).groupby(["origin", "destination"], observed=True).sum()
    return Records(
        table, journeys.reset_index(), pd.DataFrame([account]), each if trace else each[:0]
    )


def _stops(services: Services, stops: list[StopEvent]) -> pd.DataFrame:
    table = pd.DataFrame(stops, columns=StopEvent._fields)
    call, settings = table.pop("call").to_numpy(int), services.metro.settings
    capacity = np.array([direction.capacity for direction in services.directions])[
        services.direction[call]
    ]
    where = _named(services, call).assign(train=table.pop("train") + 1)
    return where.join(table).assign(
        capacity=capacity, doors=capacity / settings.passengers_per_door
    )


def _named(services: Services, call: np.ndarray) -> pd.DataFrame:
    names = np.array(list(services.metro.station_named), object)
    patterns = np.array([direction.pattern.name for direction in services.directions], object)
    return pd.DataFrame(
        {
            "from": names[services.station[call]],
            "to": names[services.next_station[call]],
            "pattern": patterns[services.direction[call]],
        }
    )


def _crowding_off_trains_h(
    services: Services, stops: pd.DataFrame, served: pd.DataFrame, changes_at: np.ndarray
) -> float:
    """What crowded platforms and walkways add, from each station's mean use."""
    settings, extra_min = services.metro.settings, 0.0
    waited_min = stops.groupby("from")["waited_min"].sum()
    entering, leaving = served["origin"].value_counts(), served["destination"].value_counts()
    for (name, station), changing in zip(
        services.metro.station_named.items(), changes_at, strict=True
    ):
        if station.platform_capacity and name in waited_min:
            waiting = waited_min[name] / (60 * settings.simulated_h)
            load_factor = waiting / station.platform_capacity
            extra_min += waited_min[name] * load_factor**settings.crowding_beta
        walks = [(people[name], station.walk_min) for people in (entering, leaving)]
        for people, minutes in [*walks, (changing, station.transfer_min)]:
            load_factor = people / settings.simulated_h / (station.walkway_capacity or np.inf)
            extra_min += people * minutes * load_factor**settings.crowding_beta
    return settings.crowding_alpha * extra_min / 60


def timetable_table(services: Services, timetable: MetroTimetable) -> pd.DataFrame:
    """Each departure that is due in the counted time."""
    parts = []
    for number, direction in enumerate(services.directions):
        own, calls = timetable.direction == number, np.array(direction.calls)
        depart_min = timetable.start_min[own, None] + services.offsets_min(direction)[:-1]
        depart_min += services.dwell_min
        times = {
            "train": np.repeat(timetable.train[own] + 1, len(calls)),
            "depart_min": depart_min.ravel(),
            "arrive_min": (depart_min + services.run_min[calls]).ravel(),
        }
        parts.append(_named(services, np.tile(calls, own.sum())).assign(**times))
    table = pd.concat(parts).sort_values(["pattern", "train", "depart_min"])
    counted = table["depart_min"].between(0, 60 * services.metro.settings.simulated_h, "left")
    return table.loc[counted, ["pattern", "train", "from", "to", "depart_min", "arrive_min"]]
