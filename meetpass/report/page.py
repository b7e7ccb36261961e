"""The parts of a report, and how they become HTML."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from meetpass.workflow.outcomes import Figures
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fact(NamedTuple):
    label: str
    value: str
    detail: str = ""
    tone: str = ""
    """"good", "bad" or neither."""


class Plot(NamedTuple):
    draw: Callable[["Figure"], None]
    height_in: float = 3.8


class Section(NamedTuple):
    heading: str
    text: str
    plot: Plot | None = None
    table: pd.DataFrame | None = None
    """Of cells as they are to be shown."""
    search: str = ""
    """The prompt of a box that picks rows of the table, if it has one."""


class Page(NamedTuple):
    scenario: Scenario | None
    facts: Sequence[Fact]
    sections: Sequence[Section]


def saturation(figures: Figures) -> Fact:
    """For the head of a simulation's report."""
    return Fact("Saturated", *(("yes", "", "bad") if figures["saturated"] else ("no", "", "good")))


def render(page: Page, answer: Sequence[str], notes: Sequence[str], summary: Figures) -> str:
    from jinja2 import Environment, FileSystemLoader

    from meetpass.report.drawing import as_svg

    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    plots = [as_svg(*part.plot, part.heading) if part.plot else "" for part in page.sections]
    template = templates.get_template("page.html")
    return template.render(page=page, plots=plots, answer=answer, notes=notes, summary=summary)
