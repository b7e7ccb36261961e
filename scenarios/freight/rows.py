"""The tables of a freight scenario, column by column. The file reference is made from these."""

from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field

from scenarios import limits
from scenarios.io.fields import Names, Record, Table
from scenarios.railway import rows as railway
from scenarios.railway.rows import Hour, Link, Money, TrainType

YardHours = Annotated[float, Field(ge=0, le=1000)]
Cars = Annotated[int, Field(ge=0, le=1_000_000)]

ORDINARY_LOAD = 2 / 3
"""Assumed: the share of its limit for a period that a yard or a link carries as a rule."""


class FreightLink(Link):
    """The line between two nodes, with what a freight schedule needs to know of it."""

    trains_per_period: int | None = Field(
        None, ge=0, le=1_000_000, description="Both directions together. By default, any number."
    )
    run_h: float | None = Field(
        None, ge=0.001, le=1000, description="By default, from calibration."
    )


class FreightTrainType(TrainType):
    """A kind of train. One with no `max_cars` only runs as background traffic."""

    max_cars: int | None = Field(None, ge=1, le=2000, description="On any leg.")
    cost_per_train: Money = Field(0, description="Of each train that runs.")
    cost_per_mi: Money = Field(0, description="Of its route, loaded or not.")


class Yard(Record):
    """A node at which trains start, stop and end, and cars are sorted."""

    name: str = Field(alias="yard", pattern="^[^>]+$", description="A node of the links.")
    classify_cars_per_period: Cars = Field(description="The most cars whose sorting can start.")
    block_tracks: int = Field(ge=0, le=10_000, description="Blocks that it can build in a period.")
    classify_h: YardHours = Field(description="From the start of sorting until a car can leave.")
    transfer_h: YardHours = Field(description="To swap a block between trains.")
    cost_per_car: Money = Field(description="Of sorting one car.")
    cost_per_block: Money = Field(description="Of building one block.")
    cost_per_transfer: Money = Field(description="Of swapping one block.")
    hump_cars_per_min: float | None = Field(
        None,
        ge=0.001,
        le=100,
        description="This and the columns below are for the simulator. Their defaults make a "
        "yard that sorts a car within `classify_h` and keeps up `classify_cars_per_period`.",
    )
    receiving_tracks: int | None = Field(
        None, ge=1, le=1000, description="Each holds one train's cars until they are humped."
    )
    departure_tracks: int | None = Field(
        None, ge=1, le=1000, description="Each holds one train from its assembly until it leaves."
    )
    track_cars: int | None = Field(
        None, ge=1, le=10_000, description="The room on each of the `block_tracks`."
    )
    assembly_engines: int | None = Field(
        None, ge=1, le=1000, description="Each pulls the blocks of one train at a time."
    )
    inspection_min_per_car: float | None = Field(
        None, ge=0, le=600, description="On the receiving track, before the hump."
    )
    assembly_min_per_car: float | None = Field(
        None, ge=0, le=600, description="An engine's time to pull a car and make it ready to leave."
    )


class Shipment(Record):
    """Cars that are offered together, once in every cycle of the schedule."""

    name: str = Field(alias="shipment", description="Its name.")
    origin: str = Field(description="The yard where it is ready.")
    destination: str = Field(description="The yard where it is delivered.")
    cars: Cars = Field(description="How many. They may be split.")
    ready_h: Hour = Field(description="From the start of the cycle.")
    due_h: Hour = Field(description="Likewise; it may lie in a later cycle.")
    cost_per_car_hour: Money | None = Field(None, description="By default, the setting's.")


class Train(Record):
    """A train that runs once in every cycle."""

    name: str = Field(alias="train", description="Its name.")
    type: str = Field(description="Its train type.")
    links: Names = Field(description="Its route, joined by `>`.")
    stops: Names = Field(description="The yards where it works, ends included, joined by `>`.")
    depart_h: Hour = Field(description="From its first stop.")


class BlockLeg(Record):
    """A block's ride on one train, between two of that train's stops. A result counts a block's
    hours on from its first departure; hours that wrap round the cycle are read alike."""

    block: str = Field(description="The block's name.")
    leg: int = Field(ge=1, le=1000, description="1 for its first train, 2 after a swap, and so on.")
    train: str = Field(description="The train.")
    from_yard: str = Field(alias="from", description="Where the train takes it on.")
    to_yard: str = Field(alias="to", description="Where the train sets it off.")
    depart_h: Hour = Field(description="From the first of those.")
    arrive_h: Hour = Field(description="At the second.")


class TripLeg(Record):
    """The ride of part of a shipment in one block. Its hours run on past the end of the cycle."""

    shipment: str = Field(description="The shipment.")
    part: int = Field(ge=1, le=1_000_000, description="Cars of one part stay together all the way.")
    cars: Cars = Field(description="The size of the part.")
    leg: int = Field(ge=1, le=1000, description="1 for its first block, 2 for the next, and so on.")
    block: str = Field(description="The block.")
    classify_start_h: Hour = Field(description="When its sorting into that block starts.")
    depart_h: Hour = Field(description="When the block leaves.")
    arrive_h: Hour = Field(description="When the block reaches its end.")


LINKS = Table(
    "links", FreightLink, key=("link",), required=True, limit=limits.LINKS, repeats="merged"
)
TRAIN_TYPES = Table(
    "train_types",
    FreightTrainType,
    key=("type",),
    required=True,
    limit=limits.TRAIN_TYPES,
    repeats="merged",
)
YARDS = Table("yards", Yard, key=("yard",), required=True, limit=limits.YARDS, repeats="merged")
SHIPMENTS = Table("shipments", Shipment, key=("shipment",), required=True, limit=limits.SHIPMENTS)
SERVICES = Table("services", Train, key=("train",), about="The candidate trains, if not all.")
PLAN = Table("plan", Train, key=("train",), about="The trains of today's plan, or of a result.")
BLOCKS = Table("blocks", BlockLeg, key=("block", "leg"))
TRIPS = Table("trips", TripLeg, key=("shipment", "part", "leg"))
PINNED = replace(PLAN, name="pinned", about="Trains that every plan must run.")
PINNED_BLOCKS = replace(BLOCKS, name="pinned_blocks", about="Blocks that every plan must build.")

TABLES: tuple[Table[Any], ...] = (
    *(LINKS, TRAIN_TYPES, YARDS, SHIPMENTS, SERVICES, PLAN, BLOCKS, TRIPS, PINNED, PINNED_BLOCKS),
    *(railway.DEMAND, railway.SIDINGS, railway.PROFILE, railway.CLOSURES, railway.NODES),
    railway.BARRED,
)
