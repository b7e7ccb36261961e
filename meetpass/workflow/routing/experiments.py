"""Measure a link's geometry, and simulate it alone under a chosen traffic mix."""

import math
from collections import Counter

import numpy as np

from calibrate.routing.design import Trial
from calibrate.routing.exposure import Geometry
from calibrate.routing.link_fit import Outcome
from meetpass.workflow.routing.runs import by_stream
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan, legs
from scenarios.railway.rows import Link, Route
from sim.line import timings
from sim.line.course import course_of
from sim.line.layout import lay_out
from sim.line.replication import replicate

_APPROACH_MI = 5.0
_USUAL_LINK_MI = 60.0


def stopping_nodes(railway: Railway) -> dict[str, float]:
    """The nodes at which trains come to rest, with the hours they dwell there.

    These are the ends of the line, nodes with a dwell, and nodes that today's trains only start
    or end at. Trains are taken to run through every other node.
    """
    plan = baseline_plan(railway)
    degree = Counter(node for link in railway.links for node in link.ends(0))
    passed = {link.ends(way)[0] for route in plan for link, way in legs(railway, route)[1:]}
    ends = {node for route in plan for node in (route.origin, route.destination)} - passed
    terminals = ends | {node for node, links in degree.items() if links == 1}
    dwells = {node.name: node.dwell_min / 60 for node in railway.nodes if node.dwell_min}
    return dwells | dict.fromkeys(terminals, 0.0)


def geometry_of(railway: Railway, link: Link, stopping: dict[str, float]) -> Geometry:
    settings, layout = railway.settings, lay_out(railway, link)
    streams = 2 * len(railway.train_types)
    tables = np.zeros((streams, len(layout.sections), timings.COLUMNS))
    free_h, is_open = np.zeros(streams), np.zeros(streams, dtype=bool)
    for stream in range(streams):
        train_type, direction = railway.train_types[stream // 2], stream % 2
        is_open[stream] = (link.name, train_type.name, direction) not in railway.too_steep
        course = course_of(railway, layout, train_type, direction)
        if is_open[stream] and course.stall_mi is None:
            tables[stream] = timings.timings_of(course)[:: -1 if direction else 1]
            start, end = link.ends(direction)
            free_h[stream] = timings.free_run_h(course, start in stopping, end in stopping)
            free_h[stream] += (stopping.get(start, 0) + stopping.get(end, 0)) / 2
        else:
            is_open[stream] = False
    column = dict(enumerate(np.moveaxis(tables, 2, 0)))
    stop_loss_h = column[timings.RESTART] + column[timings.BRAKE] + column[timings.SIDING]
    incidents = settings.incidents_per_1000_mi * link.length_mi / 1000
    return Geometry(
        link=link.name,
        length_mi=link.length_mi,
        free_h=free_h,
        lone_delay_h=free_h * settings.running_time_variation_pct / 100
        + incidents * (settings.incident_min / 60 + stop_loss_h.mean(axis=1)),
        run_h=column[timings.RUN],
        handover_h=column[timings.TAIL] + column[timings.BRAKE] + settings.route_setup_s / 3600,
        stop_loss_h=stop_loss_h,
        headway_h=column[timings.HEADWAY],
        fits=column[timings.MEET_POINT] > 0,
        double=np.array([section.double for section in layout.sections]),
        open=is_open,
    )


def link_alone(railway: Railway, trial: Trial, stopping: dict[str, float]) -> Railway:
    """The trial's link with its mix as the plan. At an end that trains run through, a few miles
    of double track let them come and go at speed."""
    link = railway.link_named[trial.link].model_copy(update={"from_node": "a", "to_node": "b"})
    real_from, real_to = railway.link_named[trial.link].ends(0)

    def approach(start: str, end: str) -> Link:
        shape = {"length_mi": _APPROACH_MI, "tracks": 2, "siding_spacing_mi": _APPROACH_MI}
        # No real link has a ">" in its name.
        return link.model_copy(
            update={"name": f"{start}>{end}", "from_node": start, "to_node": end, **shape}
        )

    links = (
        *([] if real_from in stopping else [approach("before", "a")]),
        link,
        *([] if real_to in stopping else [approach("b", "after")]),
    )
    ends, names = (links[0].from_node, links[-1].to_node), tuple(each.name for each in links)
    plan = tuple(
        Route(
            origin=ends[stream % 2],
            destination=ends[1 - stream % 2],
            type=railway.train_types[stream // 2].name,
            trains_per_day=trains,
            links=names[:: -1 if stream % 2 else 1],
        )
        for stream, trains in enumerate(trial.mix.tolist())
        if trains
    )
    usual = railway.settings.calibration_trains or (600 if len(railway.links) == 1 else 300)
    # A long link shows each train more of its traffic, so fewer trains tell as much.
    trains = usual * min(math.sqrt(_USUAL_LINK_MI / link.length_mi), 1)
    days = math.ceil(trains / trial.mix.sum())
    return Railway(
        settings=railway.settings.model_copy(update={"days": days, "warmup_days": 1}),
        links=links,
        train_types=railway.train_types,
        sidings=tuple(siding for siding in railway.sidings if siding.link == link.name),
        profile=tuple(stretch for stretch in railway.profile if stretch.link == link.name),
        stops=tuple(stop for stop in railway.stops if stop.link == link.name),
        plan=plan,
    )


def run_trial(alone: Railway, trial: Trial, seed: tuple[int, ...]) -> Outcome:
    """A train's delay is what it lost on the link, and in regaining speed beyond it."""
    records = replicate(alone, alone.plan, seed)
    runs = records.runs
    reached = (runs["link"] == trial.link).groupby(runs["train"]).cummax()
    delay_h = runs[reached].groupby("train")["delay_h"].sum()
    on_link = runs[runs["link"] == trial.link]
    charged = on_link.assign(delay_h=on_link["train"].map(delay_h))
    trains, means = by_stream(alone, charged)
    return Outcome(trial, trains[trial.link], means[trial.link], bool(records.saturated_links()))
