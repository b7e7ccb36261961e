"""The sections of a report that show a plan: trains, blocks, trips, loads and costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from meetpass.report.freight import charts, maps
from meetpass.report.maps import node_positions
from meetpass.report.page import Plot, Section
from meetpass.report.sections import Columns, shown
from meetpass.report.summary import SummaryFormatter
from meetpass.report.words import percent, whole
from meetpass.workflow.freight.checking import CheckedTrips

MOST_YARDS = 24
"""In one plot."""

hour = "{:g}".format


def _joined(names: pd.Series) -> str:
    return " > ".join(names)


def schedule(checked: CheckedTrips) -> list[Section]:
    freight, loads = checked.planned_on, checked.costing.train_loads
    positions = node_positions(freight.railway)
    wide, tall = np.max(list(positions.values()), axis=0) + 0.12
    height_in = min(10 * tall / wide, 7.5 if len(positions) > 30 else 4)
    flows = Section(
        "Where the cars go",
        "A line's width shows the cars on it, and a yard's size the cars that it sorts.",
        Plot(lambda figure: maps.draw_flows(figure.subplots(), checked, positions), height_in),
    )
    rows = []
    for name, sections in loads.groupby("train", sort=False):
        last = sections.iloc[-1]
        stops = [
            f"{yard} ({at:g})"
            for yard, at in zip(sections["from"], sections["depart_h"], strict=True)
        ]
        way = " > ".join([*stops, f"{last['to']} ({last['arrive_h']:g})"])
        rows.append((name, way, *(_joined(sections[c].astype(str)) for c in ("blocks", "cars"))))
    table = pd.DataFrame(rows, columns=["Train", "Stops and hours", "Blocks aboard", "Cars aboard"])
    text = (
        f"The schedule repeats every {freight.settings.cycle_h:g} hours. The table gives the hour "
        "at which a train leaves each stop, and reaches the last."
    )
    plot = None
    if len(freight.yards) <= MOST_YARDS:
        text += " Each line is a train, in the colour of its first yard; fuller ones are thicker."
        plot = Plot(
            lambda figure: charts.draw_schedule(figure.subplots(), checked, positions),
            1.4 + 0.38 * len(freight.yards),
        )
    return [flows, Section("Train schedule", text, plot, table, "Find a train or a yard")]


def _blocks(checked: CheckedTrips) -> pd.DataFrame:
    """One row for each block."""
    tables = checked.plan.tables()
    blocks = (
        tables["blocks"]
        .sort_values("leg", kind="stable")
        .groupby("block", sort=False)
        .agg(
            origin=("from", "first"),
            destination=("to", "last"),
            depart_h=("depart_h", "first"),
            trains=("train", _joined),
            swaps=("from", lambda yards: ", ".join(yards[1:]) or None),
        )
    )
    cars = tables["trips"].groupby("block")["cars"].sum()
    return blocks.assign(cars=cars.reindex(blocks.index, fill_value=0))


def blocking(checked: CheckedTrips) -> Section:
    blocks, yards = _blocks(checked), list(checked.planned_on.yard_named)
    columns: Columns = {
        "block": ("Block", str),
        "origin": ("Built at", str),
        "destination": ("For", str),
        "depart_h": ("Leaves at hour", hour),
        "cars": ("Cars", whole),
        "trains": ("Trains", str),
        "swaps": ("Swapped at", str),
    }

    def draw(figure: Figure) -> None:
        pairs = blocks.groupby(["origin", "destination"])["cars"]
        cars, built = (
            each.unstack().reindex(index=yards, columns=yards).fillna(0).astype(int)
            for each in (pairs.sum(), pairs.size())
        )
        words = (
            cars.astype(str) + " in " + built.astype(str) if len(yards) <= 12 else cars.astype(str)
        )
        axes = figure.subplots()
        charts.draw_grid(axes, cars / max(cars.max(axis=None), 1), words.where(built > 0, ""))
        axes.set(xlabel="For", ylabel="Built at")

    text, plot = "Cars in one block stay together, through any swap, until its end.", None
    if len(yards) <= MOST_YARDS:
        text += " The grid shows the cars of a cycle" + (
            ", in so many blocks." if len(yards) <= 12 else "."
        )
        plot = Plot(draw, 0.9 + 0.3 * len(yards))
    table = shown(blocks.reset_index(), columns)
    return Section("Blocking plan", text, plot, table, "Find a block, a yard or a train")


def trips(checked: CheckedTrips, seen: pd.DataFrame | None) -> Section:
    """`seen` has each shipment's figures from a simulation."""
    freight, blocks = checked.planned_on, _blocks(checked)
    legs = checked.plan.tables()["trips"].sort_values("leg", kind="stable")
    ways: dict[str, list[tuple[int, str, float]]] = {name: [] for name in freight.shipment_named}
    for (name, _), part in legs.groupby(["shipment", "part"]):
        words = "; ".join(_ride(leg, blocks.loc[leg.block]) for leg in part.itertuples())
        ways[name].append((part["cars"].iloc[0], words, part["arrive_h"].iloc[-1]))
    for name, cars, reason in checked.costing.unserved.itertuples(index=False):
        ways[name].append((cars, f"Left behind: {reason}", np.nan))
    table = pd.DataFrame(
        [
            (s.name, f"{s.origin} > {s.destination}", s.ready_h, s.due_h, *way)
            for s in freight.shipments
            for way in ways[s.name] or [(0, "No cars", np.nan)]
        ],
        columns=["shipment", "ends", "ready_h", "due_h", "cars", "trip", "arrive_h"],
    )
    columns: Columns = {
        "shipment": ("Shipment", str),
        "ends": ("Between", str),
        "cars": ("Cars", whole),
        "ready_h": ("Ready", hour),
        "arrive_h": ("Arrives", hour),
        "due_h": ("Due", hour),
        "on_time_share": ("On time", percent),
        "trip": ("Trip", str),
    }
    text = "A row for each part of a shipment. Hours run on past the end of the cycle."
    if seen is not None:
        table = table.merge(seen, "left", "shipment")
        text += " On time is the share of the whole shipment, in simulation."
    return Section(
        "Trips", text, None, shown(table, columns), "Find a shipment, a block or a train"
    )


def _ride(leg: Any, block: pd.Series) -> str:
    swaps = f", swapped at {block['swaps']}" if pd.notna(block["swaps"]) else ""
    return (
        f"sorted at {block['origin']} from hour {leg.classify_start_h:g} into {leg.block}, leaves "
        f"at {leg.depart_h:g} on {block['trains']}{swaps}, reaches {block['destination']} at "
        f"{leg.arrive_h:g}"
    )


def yard_loads(checked: CheckedTrips) -> Section:
    loads, period_h = checked.costing.yard_loads, checked.planned_on.settings.period_h
    busiest = loads.groupby("yard")["cars_classified"].sum().nlargest(MOST_YARDS).index
    yards = [name for name in checked.planned_on.yard_named if name in busiest]
    loads = loads.assign(hour=(period_h * loads["period"]).map(hour))
    panels = {
        "Cars sorted": ("cars_classified", "classify_cars_per_period"),
        "Blocks built": ("blocks_built", "block_tracks"),
    }

    def draw(figure: Figure) -> None:
        for axes, (title, names) in zip(figure.subplots(1, 2), panels.items(), strict=True):
            used, limit = (
                loads.pivot(index="yard", columns="hour", values=name).loc[
                    yards, loads["hour"].unique()
                ]
                for name in names
            )
            labels = [f"{yard} ({most})" for yard, most in limit.iloc[:, 0].items()]
            shares = (used / limit.clip(lower=1)).set_axis(labels)
            charts.draw_grid(axes, shares, used.astype(str).where(used > 0, ""))
            axes.set(title=title, xlabel="Period, by its first hour")

    some = f" These are the {MOST_YARDS} busiest." * (len(checked.planned_on.yards) > MOST_YARDS)
    text = f"The darker a cell, the nearer its yard is to the limit in brackets.{some}"
    return Section("Yard load by period", text, Plot(draw, 1.1 + 0.28 * len(yards)))


def costs(columns: Mapping[str, Mapping[str, float]], said: SummaryFormatter) -> Section:
    table = pd.DataFrame(columns).rename(index=lambda name: name.replace("_", " ").capitalize())
    figures = pd.concat([table, table.sum().to_frame("Total").T]).map(whole)
    plot = Plot(
        lambda figure: charts.draw_costs(figure.subplots(), table, said.span),
        1.4 + 0.4 * len(columns),
    )
    text = "Simulated cars arrive when their train does; the plan rounds that up to a period."
    simulated = any("simulated" in name for name in columns)
    about = f"For one cycle. {text * simulated}"
    return Section("Cost", about, plot, figures.rename_axis("").reset_index())


def slack(table: pd.DataFrame, about: str) -> list[Section]:
    columns: Columns = {
        "name": ("Link or yard", str),
        "column": ("Figure", str),
        "scenario": ("In the scenario", hour),
        "planned": ("Planned with", hour),
    }
    return [Section("Slack", about, None, shown(table, columns))] if len(table) else []


def left_behind(checked: CheckedTrips) -> list[Section]:
    columns: Columns = {
        "shipment": ("Shipment", str),
        "cars": ("Cars", whole),
        "reason": ("Why", str),
    }
    unserved, text = (
        checked.costing.unserved,
        "Each of these cars is charged cost_per_unserved_car.",
    )
    return [Section("Cars left behind", text, None, shown(unserved, columns))] * bool(len(unserved))
