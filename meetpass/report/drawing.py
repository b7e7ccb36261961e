"""Draw a plot as SVG, in which names are shown as they were typed."""

import io
import re
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from meetpass.report.colours import GREY

_STYLE: dict[Any, Any] = {
    # The browser draws the text, so names in any script show, and stay searchable.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlesize": 11,
    "legend.frameon": False,
}
_GIVEN_WITH_UNDERSCORE = re.compile(r"_(?!(child|container)\d+$|nolegend_$)")


def as_svg(draw: Callable[[Figure], None], height_in: float, salt: str) -> str:
    """The salt keeps the ids of one plot from clashing with those of the next."""
    with mpl.rc_context(_STYLE | {"svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = _Figure(figsize=(10, height_in), layout="constrained")
        draw(figure)
        text = io.StringIO()
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank)
    return text.getvalue()[text.getvalue().index("<svg") :]


def _keep_labels(panels: Iterable[Axes]) -> None:
    """A legend leaves out a label that begins with `_`, so that gets a space of no width first."""
    for axes in panels:
        artists: list[Any] = [*axes.get_children(), *axes.containers]
        for artist in artists:
            if isinstance(label := artist.get_label(), str) and _GIVEN_WITH_UNDERSCORE.match(label):
                artist.set_label(f"\N{ZERO WIDTH SPACE}{label}")


class _Axes(Axes):
    def legend(self, *args: Any, **kwargs: Any) -> Legend:
        _keep_labels([self])
        return super().legend(*args, **kwargs)


class _Figure(Figure):
    def add_subplot(self, *args: Any, **kwargs: Any) -> Any:
        return super().add_subplot(*args, axes_class=_Axes, **kwargs)

    def legend(self, *args: Any, **kwargs: Any) -> Legend:
        _keep_labels(self.axes)
        return super().legend(*args, **kwargs)
