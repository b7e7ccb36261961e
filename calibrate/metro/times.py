"""The times with which a metro is planned: its own, or fitted ones."""

from collections.abc import Mapping
from dataclasses import dataclass

from scenarios.metro.model import Arc, Metro


@dataclass(frozen=True)
class MetroTimes:
    """Uncrowded times in one period."""

    ride_min: Mapping[Arc, float]
    """Of every arc: the stop at its first station, and the run to the next."""
    wait_factor: Mapping[str, float]
    """At every station. The wait there is this times half the joint headway."""
    cycle_min: Mapping[str, float]
    """Of every pattern."""


Times = Mapping[str | None, MetroTimes]
"""By period. A metro without periods has the one key None."""


def own_times(metro: Metro) -> Times:
    times = MetroTimes(
        ride_min={arc: run + metro.settings.dwell_s / 60 for arc, run in metro.run_min.items()},
        wait_factor=dict.fromkeys(metro.station_named, 1.0),
        cycle_min={pattern.name: metro.cycle_min(pattern) for pattern in metro.patterns},
    )
    return {part.period: times for part in metro.parts}
