"""Refuse a schedule too large to plan, or a simulation too long to run."""

import math
from collections.abc import Iterator
from dataclasses import replace

from scenarios.faults import Fault
from scenarios.freight.model import Freight
from scenarios.freight.settings import Settings
from scenarios.io.references import Sheets
from scenarios.io.settings import entry_of, past_horizon
from scenarios.io.sources import Source
from scenarios.limits import CARS_AT_ONCE, CARS_DRAWN, DAYS, YARD_PERIODS
from scenarios.railway.network import baseline_plan
from scenarios.railway.sizes import USUAL_REPLICATIONS, require_trains_fit
from scenarios.scenario import require_within


def too_large(freight: Freight, sheets: Sheets, source: Source) -> Iterator[Fault]:
    settings, shipments, entries = freight.settings, sheets["shipments"], source.entries
    size, entry = len(freight.yards) * settings.periods, entry_of(Settings, entries, "periods")
    if entry and size > YARD_PERIODS.most:
        yield entry.fault(YARD_PERIODS.problem(size), YARD_PERIODS.fix)
    for number, shipment in shipments.numbered():
        if (days := (shipment.due_h - shipment.ready_h) / 24) > DAYS.most:
            problem = f"it has {days:,.0f} days to arrive, and the limit is {DAYS.most:,}"
            yield shipments.fault(number, "due_h", problem, "check the hour and its unit")
    cycles = math.ceil(24 * (settings.days + settings.warmup_days) / settings.cycle_h)
    cars = sum(shipment.cars for shipment in freight.shipments) * cycles
    drawn = cars * (settings.replications or USUAL_REPLICATIONS)
    if not source.is_scaled_later:
        yield from past_horizon(CARS_DRAWN, drawn, Settings, entries, shipments.file)


def require_cars_fit(freight: Freight, cycles: int) -> None:
    """Raises `InputError` if one replication of so many cycles would not fit in memory."""
    cars = cycles * sum(shipment.cars for shipment in freight.shipments)
    require_within(freight, CARS_AT_ONCE, cars, "shipments", "days")
    railway = replace(freight.railway, origins=freight.origins)
    require_trains_fit(railway, baseline_plan(railway))
