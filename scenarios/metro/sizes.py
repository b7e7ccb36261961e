"""Refuse simulations of too many passengers."""

from collections.abc import Iterator

from scenarios.faults import Fault
from scenarios.io.settings import past_horizon
from scenarios.io.sources import Source
from scenarios.limits import PASSENGERS_AT_ONCE, PASSENGERS_DRAWN
from scenarios.metro.model import Metro
from scenarios.metro.settings import Settings
from scenarios.scenario import require_within


def too_long(metro: Metro, source: Source, file: str) -> Iterator[Fault]:
    settings = metro.settings
    hours = settings.simulated_h * settings.days * settings.replications
    drawn = hours * sum(row.passengers_per_hour for row in metro.demand)
    if not source.is_scaled_later:
        yield from past_horizon(PASSENGERS_DRAWN, drawn, Settings, source.entries, file)


def require_passengers_fit(metro: Metro, hours: float) -> None:
    """Raises `InputError` if a run of one period, for so many hours, would not fit in memory."""
    require_within(metro, PASSENGERS_AT_ONCE, hours * metro.trips.sum(), "demand", "simulated_h")
