"""The tables of a railway, column by column. The file reference is made from these."""

from typing import Annotated, Any, Literal

from pydantic import Field

from scenarios import limits
from scenarios.io.fields import Names, Record, Table
from scenarios.io.units import FEET_PER_MILE

Direction = Literal["forward", "reverse"]
DIRECTIONS: tuple[Direction, Direction] = ("forward", "reverse")
Track = Literal["main", "second"]
TRACKS: tuple[Track, Track] = ("main", "second")

Speed = Annotated[float, Field(ge=1, le=400)]
Milepost = Annotated[float, Field(ge=0, le=10_000)]
Hour = Annotated[float, Field(ge=0, le=1e6)]
Money = Annotated[float, Field(ge=0, le=1e10)]
SidingLength = Annotated[float, Field(ge=50, le=1e7)]
MapPlace = Annotated[float, Field(ge=-1e9, le=1e9)]


class Link(Record):
    """The line between two nodes. Mileposts run from `from`, and that direction is forward."""

    name: str = Field(alias="link", pattern="^[^>]+$", description="Its name.")
    from_node: str = Field(alias="from", description="The node at milepost 0.")
    to_node: str = Field(alias="to", description="The node at the far end.")
    length_mi: float = Field(ge=0.01, le=10_000, description="Its length.")
    speed_limit_mph: Speed | None = Field(None, description="By default, its track class's.")
    tracks: int = Field(1, ge=1, le=2, description="Main tracks: 1 or 2.")
    siding_spacing_mi: float | None = Field(
        None,
        ge=0.1,
        le=10_000,
        description="Spaces sidings evenly where `sidings` lists none. On double track it "
        "spaces crossovers.",
    )
    siding_length_ft: SidingLength | None = Field(
        None, description="Of those sidings. By default, a tenth over the longest train."
    )
    capacity_trains_per_day: int | None = Field(
        None,
        ge=0,
        le=1_000_000,
        description="The most trains a plan may send over it, both ways together.",
    )
    tie: Literal["wood", "concrete"] = Field("wood", description="For maintenance cost.")
    curvature: Literal["light", "moderate", "severe"] = Field(
        "light", description="For maintenance cost."
    )
    track_class: int = Field(4, ge=1, le=9, description="FRA class, for speed and maintenance.")
    upkeep_per_mgt_mi: Money | None = Field(
        None, description="Own yearly maintenance cost per million gross (short) tons."
    )
    upkeep_per_mi: Money | None = Field(None, description="Own fixed yearly maintenance cost.")

    def ends(self, direction: int) -> tuple[str, str]:
        """Where a train running forward (0) or in reverse (1) enters and leaves."""
        return (self.to_node, self.from_node) if direction else (self.from_node, self.to_node)


class Siding(Record):
    """A second track beside the main. Two that touch have a crossover between them."""

    link: str = Field(description="The link it lies on.")
    name: str = Field(alias="siding", description="Its name.")
    start_mi: Milepost = Field(description="Its lower milepost.")
    length_ft: SidingLength = Field(description="No longer train ever takes it.")
    speed_limit_mph: Speed | None = Field(
        None,
        description="Along it and through its switches. By default, line speed along it and "
        "`turnout_speed_mph` through the switches.",
    )

    @property
    def end_mi(self) -> float:
        return self.start_mi + self.length_ft / FEET_PER_MILE


class Stretch(Record):
    """A grade or speed limit on part of a link. What no row covers is level."""

    link: str = Field(description="The link it lies on.")
    start_mi: Milepost = Field(description="Its lower milepost.")
    end_mi: Milepost = Field(description="Its upper milepost.")
    grade_pct: float | None = Field(None, ge=-10, le=10, description="Positive climbs forward.")
    speed_limit_mph: Speed | None = Field(
        None, description="Cannot raise a limit that the link itself gives."
    )


class TrainType(Record):
    """A kind of train."""

    name: str = Field(alias="type", description="Its name.")
    priority: int = Field(ge=1, le=1000, description="1 goes first.")
    length_ft: float = Field(ge=10, le=50_000, description="Its whole length.")
    weight_tons: float = Field(ge=1, le=200_000, description="Trailing weight.")
    power_hp: float = Field(ge=1, le=1e6, description="Of all its locomotives.")
    max_speed_mph: Speed = Field(description="Its own top speed.")
    cost_per_hour: Money = Field(description="The cost of one train for one hour.")
    gorman_class: Literal["high", "medium", "low"] | None = Field(
        None, description='Needed with `running_time = "gorman"`.'
    )
    passenger: bool = Field(False, description="Takes passenger speed limits and brakes.")
    cars: int | None = Field(None, ge=1, le=2000, description="By default, one for every 60 ft.")
    axles_per_car: int = Field(4, ge=1, le=100, description="For Davis resistance.")
    davis_k: float = Field(0.07, ge=0, le=10, description="Air drag: 0.0935 suits containers.")
    locomotive_tons: float | None = Field(
        None,
        ge=1,
        le=20_000,
        description="Weight on driven axles. By default, 210 tons per 4,300 hp.",
    )
    braking_mph_per_s: float | None = Field(
        None, ge=0.05, le=100, description="By default 0.5, or 1.25 for a passenger train."
    )

    @property
    def length_mi(self) -> float:
        return self.length_ft / FEET_PER_MILE


class Flow(Record):
    """Trains of one type that run every day between two nodes."""

    origin: str = Field(description="The node they start from.")
    destination: str = Field(description="The node they run to.")
    type: str = Field(description="Their train type.")
    trains_per_day: int = Field(ge=0, le=10_000, description="How many, in this direction.")

    @property
    def key(self) -> tuple[str, str, str]:
        return self.origin, self.destination, self.type

    @property
    def label(self) -> str:
        return f"{self.type} from {self.origin} to {self.destination}"


class Route(Flow):
    """Some of a flow's daily trains, and the way they go."""

    links: Names = Field(description="Link names in order, joined by `>`.")


class Departure(Record):
    """One train of a timetable, which is simulated in place of drawn traffic."""

    train: str = Field(description="Its name.")
    type: str = Field(description="Its train type.")
    origin: str = Field(description="The node it starts from.")
    destination: str = Field(description="The node it runs to.")
    departure_h: Hour = Field(description="When it is ready: hours, or a time such as `25:10`.")

    @property
    def key(self) -> tuple[str, str, str]:
        return self.origin, self.destination, self.type


class DailyTrain(Departure):
    """A train that runs at the same time every day, beside the drawn traffic."""

    departure_h: float = Field(ge=0, le=48, description="When it is ready, such as `7:30`.")
    arrival_h: Hour | None = Field(
        None,
        description="When it is due; an hour before its departure means the next day. By default, "
        "after its free run and `schedule_margin_pct`.",
    )


class Stop(Record):
    """A scheduled stop along a link, in both directions. It counts as free running."""

    type: str = Field(description="The train type that stops.")
    link: str = Field(description="The link it lies on.")
    at_mi: Milepost = Field(description="Where the head of the train stands, on either track.")
    dwell_min: float = Field(ge=0, le=1440, description="How long it stands.")


class Closure(Record):
    """A maintenance window. Hour 0 is the start of the first counted day."""

    link: str = Field(description="The link it lies on.")
    start_mi: Milepost = Field(description="Its lower milepost.")
    end_mi: Milepost = Field(description="Its upper milepost.")
    start_h: Hour = Field(description="When it begins.")
    end_h: Hour = Field(description="When it ends; past midnight, write `26:00` for 2 a.m.")
    track: Track | None = Field(None, description="By default, both.")


class Node(Record):
    """A junction, station or yard. A node that is not listed has the defaults."""

    name: str = Field(alias="node", description="Its name.")
    tracks: int | None = Field(
        None,
        ge=0,
        le=10_000,
        description="Trains it can hold clear of the line. By default, any number.",
    )
    dwell_min: float = Field(0, ge=0, le=1e5, description="The stop of every train that passes.")
    x: MapPlace | None = Field(None, description="For the map: east, or longitude.")
    y: MapPlace | None = Field(None, description="For the map: north, or latitude.")


class Bar(Record):
    """A train type that may not use a link."""

    link: str = Field(description="The link.")
    type: str = Field(description="The train type.")
    direction: Direction | None = Field(None, description="By default, both.")


LINKS = Table("links", Link, key=("link",), required=True, limit=limits.LINKS, repeats="merged")
TRAIN_TYPES = Table(
    "train_types",
    TrainType,
    key=("type",),
    required=True,
    limit=limits.TRAIN_TYPES,
    repeats="merged",
)
DEMAND = Table("demand", Flow, key=("origin", "destination", "type"))
TIMETABLE = Table("timetable", Departure, key=("train",))
DAILY = Table("daily", DailyTrain, key=("train",))
STOPS = Table("stops", Stop, key=("type", "link", "at_mi"), repeats="merged")
SIDINGS = Table("sidings", Siding, key=("link", "start_mi"), repeats="merged")
PROFILE = Table("profile", Stretch, repeats="merged")
CLOSURES = Table("closures", Closure)
NODES = Table("nodes", Node, key=("node",), repeats="merged")
PLAN = Table(
    "plan",
    Route,
    about="Today's plan, and so the baseline. Results give theirs in this form.",
    repeats="added",
)
PINNED = Table("pinned", Route, about="Trains that must keep a given route.", repeats="added")
BARRED = Table("barred", Bar, repeats="merged")

TABLES: tuple[Table[Any], ...] = (
    LINKS,
    TRAIN_TYPES,
    DEMAND,
    TIMETABLE,
    DAILY,
    STOPS,
    SIDINGS,
    PROFILE,
    CLOSURES,
    NODES,
    PLAN,
    PINNED,
    BARRED,
)
