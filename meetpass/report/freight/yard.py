"""The answer and the page of one yard, simulated alone."""

from meetpass.report.freight.wording import part_of_yard
from meetpass.report.page import Fact, Page, saturation
from meetpass.report.words import duration, spread
from meetpass.studies.yard import YardStudy
from scenarios.words import count
from sim.yard.statistics import STAGES


def answer(studied: YardStudy) -> tuple[str, ...]:
    figures = studied.figures
    offered = f"At {figures['cars_per_day']:,.0f} cars a day"
    if figures["saturated"] or "mean_dwell_h" not in figures:
        sentences = [
            f"{offered}, yard {figures['yard']} is saturated: it sends out "
            f"{figures['sent_cars_per_day']:,.0f} a day, so dwell grows with every day simulated."
        ]
    else:
        stages = figures["dwell_by_stage_h"]
        interval = spread(figures.get("mean_dwell_ci95"), duration)
        longest = max(stages, key=stages.get)
        sentences = [
            f"{offered}, a car stays {duration(figures['mean_dwell_h'])} in yard "
            f"{figures['yard']}{interval}, of which {duration(stages[longest])} is "
            f"{STAGES[longest]}."
        ]
    if "bottleneck" in figures:
        sentences.append(
            f"The most that it can send out is about "
            f"{count(round(figures['capacity_cars_per_day']), 'car')} a day, "
            f"and the limit is its {part_of_yard(figures['bottleneck'])}."
        )
    held = (
        f", for {duration(figures['mean_held_h'])} on average" if "mean_held_h" in figures else ""
    )
    used = (f"{part_of_yard(name)} {part:.0%}" for name, part in figures["utilisation"].items())
    return (
        *sentences,
        f"In use: {', '.join(used)}.",
        f"Of {count(figures['trains'], 'train')} in "
        f"{count(figures['replications'], 'replication')} of {count(figures['days'], 'day')}, it "
        f"held out {figures['held_trains']:,}{held}.",
    )


def page(studied: YardStudy) -> Page:
    from meetpass.report.freight import sections

    summary, study = studied.figures, studied.experiment
    sent = f"{summary['sent_cars_per_day']:,.0f} sent out"
    facts = [Fact(f"Cars a day at {study.yard}", f"{study.cars_per_day:,.0f}", sent)]
    if "mean_dwell_h" in summary:
        facts.append(Fact("Dwell", duration(summary["mean_dwell_h"]), "for the average car"))
    if "bottleneck" in summary:
        limit = f"cars a day; set by the {part_of_yard(summary['bottleneck'])}"
        facts.append(Fact("Capacity", f"{summary['capacity_cars_per_day']:,.0f}", limit))
    held = Fact(
        "Held out", f"{summary['held_trains']:,}", f"of {count(summary['trains'], 'train')}"
    )
    parts = [
        *sections.dwell(studied.tables["dwell"], studied.tables["yard_use"]),
        sections.inventory(studied.records.visits, summary["days"]),
        sections.equipment(studied.freight, study.yard, study.equipment),
    ]
    return Page(studied.freight, [*facts, held, saturation(summary)], parts)
