"""The parts of a report, and how they become HTML."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from meetpass.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE: dict[Any, Any] = {
    # The browser draws the text, so names in any script show, and stay searchable.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a939c",
    "axes.titlesize": 11,
    "legend.frameon": False,
}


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


@dataclass(frozen=True)
class Page:
    title: str
    answer: Sequence[str]
    facts: Sequence[Fact]
    sections: Sequence[Section]
    notes: Sequence[str]
    footer: str


def render(page: Page) -> str:
    from jinja2 import Environment, FileSystemLoader

    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    plots = [_svg(section) for section in page.sections]
    return templates.get_template("page.html").render(page=page, plots=plots, version=__version__)


def _svg(section: Section) -> str:
    import matplotlib as mpl
    from matplotlib.figure import Figure

    if section.plot is None:
        return ""
    # The salt keeps the ids of one plot from clashing with those of the next.
    with mpl.rc_context(_STYLE | {"svg.hashsalt": section.heading}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure(figsize=(10, section.plot.height_in), layout="constrained")
        section.plot.draw(figure)
        text = io.StringIO()
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank)
    return text.getvalue()[text.getvalue().index("<svg") :]
