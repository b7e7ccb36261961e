"""The sections of a report that show what the simulator saw, and the fits to it."""

import math
from collections.abc import Mapping

import pandas as pd

from calibrate.freight.model import FittedModel
from calibrate.freight.times import fitted_run_h
from meetpass.report.colours import PALETTE
from meetpass.report.freight import charts
from meetpass.report.freight.plan_sections import MOST_YARDS
from meetpass.report.freight.wording import part_of_yard
from meetpass.report.page import Plot, Section
from meetpass.report.sections import Columns, shown
from meetpass.report.words import duration, percent, share, tenths, whole
from meetpass.workflow.freight.runs import FreightRuns
from scenarios.freight.model import Freight
from scenarios.words import listing
from sim.yard.equipment import Equipment
from sim.yard.records import RESOURCES


def on_time(plans: Mapping[str, FreightRuns]) -> Section:
    table = pd.DataFrame({"plan": name} | runs.figures() for name, runs in plans.items())
    columns: Columns = {
        "plan": ("Plan", str),
        "on_time_share": ("On time", share),
        "missed_connections": ("Missed connections", tenths),
        "held_trains": ("Trains held out", tenths),
        "mean_dwell_h": ("Dwell", duration),
    }
    cars = {name: runs.records.cars for name, runs in plans.items()}
    text = (
        "The share of all cars that have been delivered, by the hour before or after they are due. "
        "Missed connections are counted in cars; they and held trains are for one cycle."
    )
    plot = Plot(lambda figure: charts.draw_punctuality(figure.subplots(), cars), 3)
    return Section("Cars on time", text, plot, shown(table, columns))


def dwell(stays: pd.DataFrame, use: pd.DataFrame) -> list[Section]:
    if stays.empty:
        return []
    busiest = stays.loc[stays.index.isin(stays["cars"].nlargest(MOST_YARDS).index)]
    sorted_cars = stays[stays["work"] == "sort"]
    table = use.merge(sorted_cars[["yard", "dwell_h", "missed_share"]], "left", "yard")
    columns: Columns = {
        "yard": ("Yard", str),
        "dwell_h": ("Dwell", duration),
        "missed_share": ("Missed", "{:.1%}".format),
        "mean_cars": ("Cars present", whole),
        **{name: (part_of_yard(name).capitalize(), percent) for name in RESOURCES},
        "bottleneck": ("Saturated by", part_of_yard),
    }
    text = (
        "Mean hours from a car's arrival until its train leaves"
        f"{', where most cars are worked' * (len(busiest) < len(stays))}. The table has the dwell "
        "of sorted cars, and the share of the time that each part of a yard is in use."
    )
    plot = Plot(
        lambda figure: charts.draw_dwell(figure.subplots(), busiest), 1.5 + 0.27 * len(busiest)
    )
    search = "Find a yard" * (len(table) > MOST_YARDS)
    return [Section("Dwell by stage", text, plot, shown(table, columns), search)]


def inventory(visits: pd.DataFrame, days: int) -> Section:
    first = visits[visits["replication"] == visits["replication"].min()]
    text = "In one replication. Cars of the warm-up are left out, so the picture starts empty."
    plot = Plot(lambda figure: charts.draw_inventory(figure.subplots(), first, days), 3.2)
    return Section("Cars in the yard", text, plot)


def equipment(freight: Freight, name: str, used: Equipment) -> Section:
    figures = {
        "receiving_tracks": used.receiving_tracks,
        "inspection_min_per_car": 60 * used.inspection_h_per_car,
        "hump_cars_per_min": 1 / (60 * used.hump_h_per_car) if used.hump_h_per_car else math.inf,
        "block_tracks": used.block_tracks,
        "track_cars": used.track_cars,
        "assembly_engines": used.assembly_engines,
        "assembly_min_per_car": 60 * used.assembly_h_per_car,
        "departure_tracks": used.departure_tracks,
    }
    yard = freight.yard_named[name]
    rows = [
        (
            column,
            f"{round(value, 2):g}",
            "assumed" if getattr(yard, column) is None else "yards.csv",
        )
        for column, value in figures.items()
    ]
    text = "Assumed figures follow from classify_h and classify_cars_per_period."
    return Section(
        "The yard", text, None, pd.DataFrame(rows, columns=["Column", "Value", "Source"])
    )


def yard_times(fitted: FittedModel) -> list[Section]:
    alike: dict[object, list[str]] = {}
    for name, fit in fitted.yards.items():
        alike.setdefault(fit.time, []).append(name)
    curves = {listing(names, 3): fitted.yards[names[0]].time for names in alike.values()}
    text = (
        "The hours within which nine cars in ten are sorted and could leave, against the cars "
        "that come at the start of each period. Points are the means of the simulations."
        + f" The first {len(PALETTE)} kinds of yard are shown."
        * (len(curves) > len(PALETTE))
    )
    plot = Plot(
        lambda figure: charts.draw_curves(figure.subplots(), curves, "Cars in a period", "Hours")
    )
    return [Section("Yard time against workload", text, plot)] if curves else []


def running_times(fitted: FittedModel, freight: Freight | None) -> list[Section]:
    links = freight.link_named if freight else {}
    table = pd.DataFrame(
        {
            "link": name,
            "free_h": fit.free_run_h,
            "each_h": fit.delay.hours(1) - fit.delay.hours(0),
            "fitted_h": fitted_run_h(links[name], fit) if name in links else None,
            "run_h": links[name].run_h if name in links else None,
        }
        for name, fit in fitted.links.items()
    )
    columns: Columns = {
        "link": ("Link", str),
        "free_h": ("Free run", "{:.2f} h".format),
        "each_h": ("For each other train", duration),
        "fitted_h": ("At ordinary traffic", "{:.2f} h".format),
        "run_h": ("run_h in the scenario", "{:.2f} h".format),
    }
    text = (
        "From a stand to a stand, with the delay from other trains that set out in the same period."
    )
    section = Section("Running time against traffic", text, None, shown(table, columns))
    return [section] if len(table) else []
