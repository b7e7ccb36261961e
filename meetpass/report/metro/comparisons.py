"""The sections that set a plan beside today's, and beside plans under other limits."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from meetpass.report.metro import charts, maps
from meetpass.report.metro.sections import titled
from meetpass.report.page import Plot, Section
from meetpass.report.sections import Columns, shown
from meetpass.report.summary import SummaryFormatter
from meetpass.report.words import before_money, tenths, whole
from meetpass.workflow.metro import planning
from meetpass.workflow.metro.times import in_period
from opt.metro.checker import Costing
from scenarios.io.units import KM_PER_MILE
from scenarios.metro.model import Part, Plan, plan_in
from scenarios.words import count

_UNNOTICED_MIN = 0.25


def totals(planned: planning.PlannedServices, today: Costing, said: SummaryFormatter) -> Section:
    distance, km = ("km", 1.0) if planned.scenario.metric else ("miles", KM_PER_MILE)

    def column(costing: Costing) -> dict[str, float]:
        return {
            "Trains in service" + ", at most" * bool(planned.scenario.periods): costing.trains,
            f"Train-{distance}": costing.train_km / km,
            "Passenger hours, as perceived": costing.passenger_h,
            f"Cost of train-{distance}": costing.costs["train_km"],
            "Cost of trains": costing.costs["trains"],
            "Cost of passengers' time": costing.costs["passengers"],
            "Cost in all": costing.cost,
        }

    table = pd.DataFrame({"today": column(today), "plan": column(planned.chosen.costing)})
    table = table.assign(change=table["plan"] - table["today"]).reset_index(names="what")
    columns: Columns = {
        "what": ("", str),
        "today": ("Today", whole),
        "plan": ("Plan", whole),
        "change": ("Change", "{:+z,.0f}".format),
    }
    text = f"Predicted, {said.span}."
    if not planned.comparable:
        table = table.drop(columns="change")
        text += " The figures leave out the queues of a plan that cannot carry all the traffic."
    return Section("Today beside the plan", text, table=shown(table, columns))


def gains(planned: planning.PlannedServices) -> list[Section]:
    journeys = planning.journeys(planned.chosen, planned.baseline)
    journeys["gain_min"] = journeys["baseline_perceived_min"] - journeys["perceived_min"]
    journeys = journeys[np.isfinite(journeys[["journey_min", "baseline_journey_min"]]).all(axis=1)]
    if journeys.empty:
        return []
    trips, gain_min = planned.chosen.trips(journeys), journeys["gain_min"]
    gained_min = trips * gain_min

    def draw(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        charts.draw_gains(left, gain_min, trips)
        maps.draw_station_gains(
            right, planned.scenario, gained_min.groupby(journeys["origin"]).sum()
        )

    better, worse = (
        trips[sign * gain_min > _UNNOTICED_MIN].sum() / trips.sum() for sign in (1, -1)
    )
    text = (
        f"{better:.0%} of passengers gain more than 15 seconds on today's plan, and {worse:.0%} "
        "lose more. Perceived time counts waiting and crowding as the cost does. On the map, blue "
        "stations gain and orange ones lose, by where trips start. The table has the journeys that "
        "gain and lose most in all."
    )
    columns: Columns = {
        "period": ("Period", str),
        "origin": ("From", str),
        "destination": ("To", str),
        "passengers_per_hour": ("Passengers an hour", whole),
        "baseline_journey_min": ("Minutes today", tenths),
        "journey_min": ("in the plan", tenths),
        "gain_min": ("Perceived gain", "{:+.1f}".format),
    }
    ranked = gained_min.sort_values(ascending=False).index
    table = shown(journeys.loc[ranked[:6].append(ranked[-6:]).unique()], columns)
    return [Section("Who gains and who loses", text, Plot(draw, 4.4), table)]


def sensitivity(
    part: Part, table: pd.DataFrame, plan: Plan, said: SummaryFormatter
) -> list[Section]:
    own = in_period(table, part.period).sort_values(["limit", "value"])
    if own["cost"].isna().all():
        return []
    own["saves"] = -own.groupby("limit")["cost"].diff()
    services = plan_in(plan, part.period)
    chosen = {"patterns": len(services), "trains": sum(each.trains for each in services)}
    found = list(own.dropna(subset=["cost"]).groupby("limit"))

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, len(found), squeeze=False)[0]
        for axes, (limit, rows) in zip(panels, found, strict=True):
            charts.draw_sensitivity(axes, rows, limit, chosen[limit])

    columns: Columns = {
        "most": ("At most", str),
        "cost": ("Cost an hour", lambda cost: before_money(said.currency) + whole(cost)),
        "saves": ("Saves on the row above", said.money),
        "plan": ("Trains by pattern", str),
    }
    own["most"] = [count(n, limit[:-1]) for n, limit in own[["value", "limit"]].to_numpy()]
    own["plan"] = own["plan"].mask(own["plan"] == own["plan"].shift(), "as above")
    own["plan"] = own["plan"].where(own["cost"].notna(), "none found that keeps the rules")
    own["plan"] = own["plan"].where(own["searched"], "not searched: allow more time")
    text = (
        "The best plans found with other limits; the dashed lines mark this plan. Set "
        "max_patterns or fleet to make one of them the plan."
    )
    if (idle := part.metro.settings.fleet - chosen["trains"]) > 0:
        text += f" This plan leaves {count(idle, 'train')} of the fleet idle."
    heading = titled("What a further pattern or train is worth", part)
    return [Section(heading, text, Plot(draw, 3), shown(own, columns))]
