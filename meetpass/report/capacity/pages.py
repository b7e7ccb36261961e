"""What the report of a capacity study holds. Plotting is imported only when a report is made."""

from collections.abc import Iterator

from meetpass.report.capacity.wording import hours
from meetpass.report.page import Fact, Page
from meetpass.report.words import duration
from meetpass.studies.capacity.study import CapacityStudy
from meetpass.workflow.outcomes import Figures


def of_study(study: CapacityStudy) -> Page:
    from meetpass.report.capacity import sections

    railway, ranking, parts = study.railway, study.ranking, []
    if "curve" in study.tables:
        parts.append(sections.curve(railway, study.tables["curve"], study.figures))
    if ranking:
        table = ranking.table()
        parts += [sections.ranking(table), sections.along_the_line(railway, table)]
    if "sets" in study.tables:
        parts.append(sections.sets(study.tables["sets"]))
    return Page(railway, [*_facts(study.figures)], parts)


def _facts(figures: Figures) -> Iterator[Fact]:
    if "practical_capacity" in figures:
        capacity, today = figures["practical_capacity"], figures["trains_per_day"]
        interval = " to ".join(f"{end:,.1f}" for end in figures["practical_capacity_ci95"])
        yield Fact("Practical capacity", f"{capacity:,.0f} trains a day", interval)
        delay = f"mean delay {duration(figures['mean_delay_h'])}"
        yield Fact("Today", f"{today:,} trains a day", delay, "bad" if today > capacity else "")
    for key, label in (("top_project", "Top project saves"), ("budget", "The budget's set saves")):
        if "saving_h" in (saving := figures.get(key, {})) and not figures["saturated"]:
            interval = " to ".join(dict.fromkeys(map(hours, saving["saving_ci95"])))
            detail = f"{interval}, of today's {hours(figures['delay_h'])}"
            tone = "good" if saving["verdict"] == "saves" else "bad"
            yield Fact(label, f"{hours(saving['saving_h'])} train-hours a day", detail, tone)
