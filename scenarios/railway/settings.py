"""The settings of a routing scenario. The file reference is made from these."""

from typing import Literal

from pydantic import Field

from scenarios.limits import DAYS, REPLICATIONS
from scenarios.railway.rows import Speed
from scenarios.scenario import ScenarioSettings


class LineSettings(ScenarioSettings):
    """The settings of the line simulator, and of the fits to it."""

    days: int = Field(14, ge=1, le=DAYS.most, description="Days counted in each replication.")
    replications: int | None = Field(
        None,
        ge=1,
        le=REPLICATIONS.most,
        description="By default 8, or 1 for a timetable in which nothing is left to chance. "
        "Verification then adds up to 24 where delay is noisy.",
    )
    warmup_days: int = Field(2, ge=0, le=365, description="Days simulated first, not counted.")
    departure_scatter_h: float = Field(
        24,
        ge=0,
        le=24,
        description="A flow's trains are spread evenly over the day, then each is drawn from a "
        "window this wide round its slot. 24 means any time of day; 0, clockwork.",
    )
    running_time_variation_pct: float = Field(
        0,
        ge=0,
        le=100,
        description="Mean extra running time, drawn (exponential) for each train and link.",
    )
    incidents_per_1000_mi: float = Field(
        0, ge=0, le=1000, description="Unplanned stops of a train on the line."
    )
    incident_min: float = Field(
        30, gt=0, le=1e4, description="Mean (exponential) length of such a stop."
    )

    signal_spacing_mi: float = Field(
        2.5, ge=0.1, le=10_000, description="The longest signal block."
    )
    crossover_spacing_mi: float = Field(
        10, ge=0.1, le=10_000, description="The most between crossovers on a link with two tracks."
    )
    route_setup_s: float = Field(
        30, ge=0, le=3600, description="To throw switches between trains on different routes."
    )
    turnout_speed_mph: Speed = Field(30, description="Through a switch set to change track.")
    adhesion: float = Field(
        0.25, ge=0.01, le=1, description="Greatest pull, as a share of locomotive weight."
    )

    dispatcher: Literal["lookahead", "fcfs"] = Field(
        "lookahead", description="Who goes first: by look-ahead, or first come, first served."
    )
    lookahead_h: float = Field(4, gt=0, le=48, description="How far ahead the dispatcher looks.")
    lookahead_moves: int | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="Train moves that it may try out for one decision. By default 2,000 for a "
        "timetable, and 400 for drawn traffic, which has far more trains.",
    )
    priority_weight: float = Field(
        1.5,
        ge=0,
        le=1000,
        description="The dispatcher values an hour of a train at its cost, but at least this "
        "many times an hour of the next lower priority. 0 goes by cost alone.",
    )
    max_wait_h: float = Field(
        3,
        gt=0,
        le=100,
        description="After this long at one signal a train goes first, whatever the dispatcher "
        "would like.",
    )

    calibration_mixes: int = Field(
        48, ge=24, le=10_000, description="Traffic mixes simulated for each family of alike links."
    )
    calibration_trains: int | None = Field(
        None,
        ge=20,
        le=1_000_000,
        description="Trains simulated for each of those mixes; fewer on links over 60 miles. By "
        "default 600 for a single line, and 300 for a network, whose fit the loop adjusts.",
    )
    tolerance_pct: float = Field(
        10,
        gt=0,
        le=10_000,
        description="How near predicted delay must be to simulated, to confirm a plan.",
    )


class Settings(LineSettings):
    """Everything that `scenario.toml` or `--set` can say about a routing scenario."""

    kind: Literal["routing"] = Field("routing", description="The kind of scenario.")
    running_time: Literal["simulated", "gorman"] = Field(
        "simulated", description="Where the optimiser's running times come from."
    )
    conflict_counts: Literal["geometry", "thesis"] = Field(
        "geometry", description="How meets and passes are counted for Gorman's times."
    )
    close_unused_links: bool = Field(False, description="A link with no trains costs nothing.")
    schedule_margin_pct: float = Field(
        7, ge=0, le=1000, description="Over the free run, for a daily train with no `arrival_h`."
    )
    on_time_min: float = Field(
        15, ge=0, le=1440, description="A daily train is on time if it is no later than this."
    )
    max_moved_trains: int | None = Field(
        None, ge=0, le=1_000_000, description="The most daily trains that may leave today's routes."
    )
