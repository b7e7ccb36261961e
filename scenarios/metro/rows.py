"""The tables of a metro, column by column. The file reference is made from these."""

from typing import Annotated, Any

from pydantic import Field

from scenarios import limits
from scenarios.io.fields import Names, Record, Table
from scenarios.railway.rows import MapPlace

Minutes = Annotated[float, Field(ge=0.001, le=1440)]
Walk = Annotated[float, Field(ge=0, le=120)]
Capacity = Annotated[float, Field(ge=1, le=1e7)]
StationName = Annotated[str, Field(pattern="^[^>]+$")]


class Segment(Record):
    """The track between two neighbouring stations, in both directions."""

    from_station: StationName = Field(alias="from", description="The station at one end.")
    to_station: StationName = Field(alias="to", description="The station at the other.")
    length_km: float = Field(ge=0.0001, le=1000, description="Its length.")
    run_min: Minutes = Field(description="From `from` to `to`, without dwell.")
    reverse_run_min: Minutes | None = Field(None, description="By default, the same.")


class Pattern(Record):
    """A service that the switches allow. It runs out and back and stops everywhere. One that ends
    where it starts is a loop, which runs round in the order given and never turns."""

    name: str = Field(alias="pattern", description="Its name.")
    stations: Names = Field(description="In order, joined by `>`.")
    cycle_min: Minutes | None = Field(
        None, description="One train's round trip. By default, runs, dwells and two turn-backs."
    )
    round_trip_km: float | None = Field(
        None, ge=0.0001, le=10_000, description="By default, the length of its segments."
    )
    train_capacity: Capacity | None = Field(None, description="By default, the setting's.")

    @property
    def is_loop(self) -> bool:
        return self.stations[0] == self.stations[-1]

    @property
    def courses(self) -> tuple[tuple[str, ...], ...]:
        """The stations of each direction, in the order that a train calls at them."""
        return (self.stations,) if self.is_loop else (self.stations, self.stations[::-1])


class Trips(Record):
    """Passengers between two stations. The table may also be a matrix, with origins down the
    side and destinations across the top."""

    origin: str = Field(description="A station, or one of its aliases.")
    destination: str = Field(description="A station, or one of its aliases.")
    passengers_per_hour: float = Field(ge=0, le=1e7, description="In this direction.")
    period: str | None = Field(None, description="By default, every period.")


class Station(Record):
    """A station that is not listed has the defaults. What has no capacity is never crowded."""

    name: str = Field(alias="station", description="Its name.")
    aliases: Names = Field((), description="Other names or codes in demand, joined by `>`.")
    platform_capacity: Capacity | None = Field(None, description="People waiting at once.")
    walkway_capacity: Capacity | None = Field(None, description="People an hour.")
    walk_min: Walk = Field(0, description="The walk in, or out.")
    transfer_min: Walk = Field(0, description="The walk of a change.")
    turnbacks_per_hour: float | None = Field(
        None, ge=0, le=1000, description="The most trains it can turn. By default, any number."
    )
    x: MapPlace | None = Field(None, description="For the map: east, or longitude.")
    y: MapPlace | None = Field(None, description="For the map: north, or latitude.")


class Period(Record):
    """A part of the day with its own demand and its own plan. All periods share the fleet."""

    name: str = Field(alias="period", description="Its name.")
    hours: float = Field(
        ge=0.001, le=8784, description="How long it lasts: the weight of its cost."
    )
    max_headway_min: Minutes | None = Field(None, description="By default, the setting's.")


class Service(Record):
    """The trains that one pattern gets."""

    pattern: str = Field(description="The pattern.")
    trains: int = Field(ge=0, le=100_000, description="How many run it.")
    period: str | None = Field(None, description="By default, every period.")


SEGMENTS = Table(
    "segments", Segment, key=("from", "to"), required=True, limit=limits.SEGMENTS, repeats="merged"
)
PATTERNS = Table(
    "patterns", Pattern, key=("pattern",), required=True, limit=limits.PATTERNS, repeats="merged"
)
DEMAND = Table("demand", Trips, key=("period", "origin", "destination"), required=True)
STATIONS = Table("stations", Station, key=("station",), repeats="merged")
PERIODS = Table("periods", Period, key=("period",), limit=limits.PERIODS)
PLAN = Table(
    "plan",
    Service,
    key=("period", "pattern"),
    about="Today's plan, and so the baseline. Results give theirs in this form.",
)

TABLES: tuple[Table[Any], ...] = (SEGMENTS, PATTERNS, DEMAND, STATIONS, PERIODS, PLAN)
