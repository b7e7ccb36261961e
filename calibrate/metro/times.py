"""The times with which a metro is planned: its own, or fitted ones."""

from collections.abc import Mapping
from dataclasses import dataclass

from scenarios.metro.model import Arc, Metro


@dataclass(frozen=True)
class MetroTimes:
    """Uncrowded times in one period."""

    ride_min: Mapping[Arc, float]
    """By arc: the dwell at its first station plus the run to the next."""
    wait_factor: Mapping[str, float]
    """By station: the mean wait as a multiple of half the joint headway."""
    cycle_min: Mapping[str, float]
    """By pattern: the time of a round trip."""


Times = Mapping[str | None, MetroTimes]
"""By period. A metro without periods has the one key None."""


def own_times(metro: Metro) -> Times:
    """The times that the scenario itself gives, with no calibration."""
    times = MetroTimes(
        ride_min={arc: run + metro.settings.dwell_s / 60 for arc, run in metro.run_min.items()},
        wait_factor=dict.fromkeys(metro.station_named, 1.0),
        cycle_min={pattern.name: metro.cycle_min(pattern) for pattern in metro.patterns},
    )
    return {part.period: times for part in metro.parts}
