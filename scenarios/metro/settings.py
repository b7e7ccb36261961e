"""The settings of a metro scenario. The defaults are Wang and Lin's, where they give one."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.limits import DAYS, REPLICATIONS
from scenarios.metro.rows import Capacity, Minutes
from scenarios.scenario import ScenarioSettings

Rate = Annotated[float, Field(ge=0, le=1e9)]
Seconds = Annotated[float, Field(ge=0, le=7200)]


class Settings(ScenarioSettings):
    """Everything that `scenario.toml` or `--set` can say about a metro scenario."""

    kind: Literal["metro"] = Field("metro", description="The kind of scenario.")
    name: str = Field("Metro", description="The title of its reports.")

    fleet: int = Field(46, ge=1, le=100_000, description="The most trains in service at once.")
    train_capacity: Capacity = Field(1936, description="Passengers on a full train.")
    min_headway_min: Minutes = Field(2, description="On any segment, all patterns together.")
    max_headway_min: Minutes = Field(7, description="Likewise, wherever some pattern can run.")
    max_patterns: int | None = Field(
        None, ge=1, le=100_000, description="The most patterns that run in one period."
    )
    max_changes: int | None = Field(
        None,
        ge=0,
        le=1_000_000,
        description="The most trains added to or taken from patterns of today's plan, in one "
        "period. Moving a train counts twice.",
    )
    dwell_s: Seconds = Field(25, description="At each stop.")
    turnback_s: Seconds = Field(300, description="At each end of a pattern.")
    alight_s: Seconds = Field(0, description="To leave a train.")
    demand_origins: Literal["down", "across"] | None = Field(
        None,
        description="Where a demand matrix has its origins. By default, where its labels say, "
        "or else down the side.",
    )

    currency: str = Field("", max_length=8, description="Written before money in reports.")
    cost_per_train_km: Rate = Field(378.8, description="Of running a train.")
    cost_per_train_hour: Rate = Field(1522, description="Of having a train in service.")
    cost_per_passenger_hour: Rate = Field(73.8, description="Of time on a train.")
    wait_weight: float = Field(2, ge=0.001, le=100, description="On all time off the train.")
    crowding_alpha: float = Field(
        0.15, ge=0, le=100, description="A step takes `1 + alpha · (flow / capacity)^beta` as long."
    )
    crowding_beta: float = Field(4, ge=1, le=20, description="See `crowding_alpha`.")
    assignment: Literal["strategies", "paths"] = Field(
        "strategies",
        description="Passengers take the first train that suits, or pick one pattern beforehand.",
    )
    objective: Literal["cost", "paper"] = Field(
        "cost", description="`paper` gives the weights and integrals of the paper's fitness."
    )

    days: int = Field(1, ge=1, le=DAYS.most, description="Days simulated in each replication.")
    simulated_h: float = Field(
        2, ge=0.25, le=24, description="Hours of each period in which passengers count, each day."
    )
    replications: int = Field(8, ge=1, le=REPLICATIONS.most, description="Independent simulations.")
    separation_s: Seconds | None = Field(
        None,
        description="The least time between trains entering or leaving a segment. By default "
        "90, or three quarters of `min_headway_min` if that is less.",
    )
    min_turnback_s: Seconds | None = Field(
        None, description="The turn-back of a late train. By default, half of that planned."
    )
    min_dwell_s: Seconds | None = Field(
        None, description="A stop with no passengers. By default, 70% of `dwell_s`."
    )
    door_s_per_passenger: float = Field(
        0.7, ge=0, le=60, description="For one passenger to pass through one door, in or out."
    )
    passengers_per_door: float = Field(
        80, ge=1, le=1e5, description="A train has one door a side for this much of its capacity."
    )
    recovery_pct: float = Field(
        5, ge=0, le=50, description="The share of `run_min` that a late train can make up."
    )
    running_time_variation_pct: float = Field(
        0, ge=0, le=100, description="Mean extra running time, drawn (exponential) for each run."
    )
    tolerance_pct: float = Field(
        5,
        gt=0,
        le=10_000,
        description="How near predicted journey time must be to simulated, to confirm.",
    )

    @property
    def separation_min(self) -> float:
        given = self.separation_s
        return min(1.5, 0.75 * self.min_headway_min) if given is None else given / 60

    @property
    def min_dwell_min(self) -> float:
        return (0.7 * self.dwell_s if self.min_dwell_s is None else self.min_dwell_s) / 60
