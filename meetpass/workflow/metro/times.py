"""The times that a metro is planned with: its own, or a fitted model's."""

import pandas as pd

from calibrate.metro.design import reference_plan
from calibrate.metro.fitted_times import fitted_times
from calibrate.metro.model import FittedModel
from calibrate.metro.times import Times, own_times
from opt.metro.checker import Costing, check_plan
from scenarios.metro.model import Metro


def times_for(metro: Metro, fitted: FittedModel | None) -> tuple[Times, tuple[str, ...]]:
    """The times, and a note if the model was fitted around a plan that this metro cannot run."""
    if fitted is None:
        return own_times(metro), ()
    around = fitted.around
    periods = {service.period for service in around}
    fits = periods == {part.period for part in metro.parts} and all(
        service.pattern in metro.pattern_named for service in around
    )
    costing = check_plan(metro, own_times(metro), around if fits else reference_plan(metro))
    times = {
        part.period: fitted_times(part.metro, fitted, _flows(costing, part.period))
        for part in metro.parts
    }
    note = "The model was fitted to other patterns or periods. Calibrate again."
    return times, () if fits else (note,)


def in_period(table: pd.DataFrame, period: str | None) -> pd.DataFrame:
    return table if period is None else table[table["period"] == period]


def _flows(costing: Costing, period: str | None) -> pd.DataFrame:
    """A platform's boardings and alightings are shared among its patterns by their trains."""
    loads, services, stops = (
        in_period(table, period).drop(columns="period")
        for table in (costing.loads, costing.services, costing.stops)
    )
    flows = loads.merge(stops, on=["from", "to"])
    trains = flows["pattern"].map(services.set_index("pattern")["trains_per_hour"])
    share = trains / flows["trains_per_hour"]
    return flows[["from", "to", "pattern"]].assign(
        trains=trains,
        capacity=flows["capacity_per_hour"],
        passengers=flows["passengers_per_hour"],
        boardings=share * flows["boardings_per_hour"],
        alightings=share * flows["alightings_per_hour"],
    )
