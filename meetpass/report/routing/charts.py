"""Delay by cause, and against traffic."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from calibrate.routing.link_function import Floats, LinkFunction, RunningTimes
from calibrate.routing.model import TrialResult
from meetpass.report.charts import draw_stacks
from meetpass.report.colours import GREY, INK, PALETTE
from meetpass.workflow.routing.runs import REGAINING_SPEED

_CAUSES = ("meet", "overtaken", "following", "closure", "node", "incident")
_CAUSE_COLOURS = dict(zip(_CAUSES, PALETTE, strict=False)) | {REGAINING_SPEED: GREY}


def draw_causes(axes: Axes, causes: Mapping[str, pd.DataFrame]) -> None:
    """One bar for each train type under each named plan."""
    table = pd.concat(causes).fillna(0).swaplevel()
    table = table.loc[list(dict.fromkeys(table.index.get_level_values(0)))]
    labels = [f"{kind}, {plan}" if len(causes) > 1 else kind for kind, plan in table.index]
    minutes = 60 * table.reindex(columns=list(_CAUSE_COLOURS), fill_value=0).set_axis(labels)
    draw_stacks(axes, minutes, _CAUSE_COLOURS)
    axes.set_xlabel("Minutes of delay for each train")
    if axes.containers:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw_delay_curves(
    axes: Axes,
    times: RunningTimes,
    shares: Floats,
    marks: Mapping[str, tuple[float, float]],
    trials: Sequence[TrialResult],
) -> None:
    """A link's mean delay as traffic of given type shares grows, both ways and one way.

    `marks` are named points of trains a day and hours of delay.
    """
    curves = {"both ways": np.repeat(shares, 2) / 2, "one way": np.outer(shares, [1, 0]).ravel()}
    capacity = times.capacity(curves["both ways"]) if isinstance(times, LinkFunction) else np.inf
    marked = max((trains for trains, _ in marks.values()), default=10)
    most = max(capacity if np.isfinite(capacity) else 1.6 * marked, 1.1 * marked)
    trains = np.linspace(1, most, 80)
    top_min = 60 * max((delay_h for _, delay_h in marks.values()), default=0)
    for (label, mix), colour in zip(curves.items(), PALETTE, strict=False):
        mixes = trains[:, None] * mix
        delay_min = np.where(
            times.saturated(mixes), np.nan, 60 * (times.hours(mixes) - times.free_h) @ mix
        )
        axes.plot(trains, delay_min, color=colour, label=f"predicted, {label}")
        top_min = max(top_min, np.nan_to_num(delay_min).max())
    even = [t for t in trials if abs(sum(t.mix[::2]) - sum(t.mix[1::2])) <= 2 and not t.saturated]
    if even:
        delays_min = [60 * (t.simulated_h - t.free_run_h) for t in even]
        label = "trials both ways, with various type shares"
        axes.scatter([sum(t.mix) for t in even], delays_min, s=12, color=GREY, label=label)
    for (label, (count, delay_h)), marker in zip(marks.items(), "Do", strict=False):
        axes.scatter(count, 60 * delay_h, marker=marker, color=INK, label=label, zorder=3)
    if np.isfinite(capacity):
        axes.axvline(
            capacity, color=GREY, linestyle="--", label=f"practical capacity, {capacity:.0f} a day"
        )
    axes.set(xlim=(0, 1.04 * most), ylim=(0, 1.1 * top_min or 1))
    axes.set(xlabel="Trains a day", ylabel="Minutes of delay for each train")
    axes.legend(loc="upper left")
