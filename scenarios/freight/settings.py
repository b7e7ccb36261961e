"""The settings of a freight scenario. The file reference is made from these."""

from typing import Literal

from pydantic import Field

from scenarios.limits import PERIODS
from scenarios.railway.rows import Money
from scenarios.railway.settings import LineSettings


class Settings(LineSettings):
    """Everything that `scenario.toml` or `--set` can say about a freight scenario."""

    kind: Literal["freight"] = Field("freight", description="The kind of scenario.")
    name: str = Field("Freight", description="The title of its reports.")

    periods: int = Field(7, ge=1, le=PERIODS.most, description="In one cycle of the schedule.")
    period_h: float = Field(24, ge=0.25, le=168, description="The length of a period.")
    currency: str = Field("$", max_length=8, description="Written before money in reports.")
    cost_per_car_hour: Money = Field(1, description="From ready to delivered.")
    cost_per_car_mi: Money = Field(0, description="Of moving a car.")
    cost_per_unserved_car: Money = Field(5000, description="Of a car that is not delivered.")
    max_block_cars: int = Field(100, ge=1, le=2000, description="The largest block.")
    max_stops: int = Field(1, ge=0, le=50, description="Between the ends of a train.")
    stop_h: float = Field(0, ge=0, le=1000, description="At each of those stops.")
    max_transfers: int = Field(1, ge=0, le=20, description="Swaps of one block between trains.")
    max_detour: float = Field(
        1.3, ge=1, le=10, description="A train's or block's route, over the shortest for its ends."
    )
    new_trains: bool = Field(True, description="If false, only the pinned trains run.")
    new_blocks: bool = Field(True, description="If false, only the pinned blocks are built.")
    long_term_memory: bool = Field(True, description="Whether `bss` and `dss` restart from it.")
    ellipsoidal_search: bool = Field(True, description="Whether `bss` and `dss` intensify by it.")

    yard_time_variation_pct: float = Field(
        20,
        ge=0,
        le=100,
        description="The standard deviation of each job in a simulated yard, over its mean "
        "(gamma). The default is assumed.",
    )
    on_time_target_pct: float = Field(
        90, ge=0, le=100, description="The cars that must be on time in simulation, to confirm."
    )
    tolerance_pct: float = Field(
        10,
        gt=0,
        le=10_000,
        description="How near a plan's cost must be to its simulated cost, to confirm it; and how "
        "far a fit may be from `run_h` or `classify_cars_per_period` before it takes its place.",
    )

    @property
    def cycle_h(self) -> float:
        return self.periods * self.period_h
