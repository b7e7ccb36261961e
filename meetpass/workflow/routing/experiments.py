"""Measure a link's geometry, and simulate it alone under a chosen traffic mix."""

import numpy as np

from calibrate.routing.delay_model import Geometry
from calibrate.routing.design import Trial
from calibrate.routing.link_fit import TrialOutcome
from meetpass.workflow.routing.runs import by_stream
from scenarios.railway.model import Railway
from scenarios.railway.rows import Link
from sim.line import timings
from sim.line.course import course_of
from sim.line.layout import lay_out
from sim.line.replication import replicate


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


def run_trial(alone: Railway, trial: Trial, seed: tuple[int, ...]) -> TrialOutcome:
    """A train's delay is what it lost on the link, and in regaining speed beyond it."""
    records = replicate(alone, alone.plan, seed)
    runs = records.runs
    reached = (runs["link"] == trial.link).groupby(runs["train"]).cummax()
    delay_h = runs[reached].groupby("train")["delay_h"].sum()
    on_link = runs[runs["link"] == trial.link]
    charged = on_link.assign(delay_h=on_link["train"].map(delay_h))
    trains, means = by_stream(alone, charged)
    return TrialOutcome(
        trial, trains[trial.link], means[trial.link], bool(records.saturated_links())
    )
