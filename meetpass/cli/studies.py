"""`meetpass compare` and `meetpass sweep`."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import meetpass as mp
from meetpass.cli.flags import Method, Model, Plan, Scenario, Shared, changes, with_shared
from scenarios.faults import Fault, InputError


@dataclass(frozen=True)
class StudyFlags(Shared):
    plan: Plan = None
    optimize: Annotated[
        bool, typer.Option("--optimize", help="Find each case its own best plan.")
    ] = False
    model: Model = None
    method: Method = "auto"
    measure: Annotated[str | None, typer.Option(help="The one to lead with, such as cost.")] = None
    precision_pct: Annotated[
        float | None,
        typer.Option(
            "--precision",
            metavar="PERCENT",
            help="Replicate until each difference is known to this share of the first's mean.",
        ),
    ] = None
    max_replications: Annotated[
        int, typer.Option(help="The most that --precision may ask for.")
    ] = 200

    @property
    def study(self) -> dict[str, Any]:
        """Keywords for `compare` and `sweep`."""
        return {name: vars(self)[name] for name in StudyFlags.__annotations__} | self.search


_RANGE = re.compile(r"(-?\d+(?:\.\d+)?)\.\.(-?\d+(?:\.\d+)?)(?::(\d*\.?\d+))?")
_MOST_STEPS = 100_000


@with_shared
def compare(
    shared: StudyFlags,
    scenarios: Annotated[
        list[str],
        typer.Argument(help="A scenario; then others, or changes to it such as demand=1.2."),
    ],
) -> None:
    """Simulate scenarios on the same random numbers, and give their differences."""
    others = [
        changes(text.split(";")) if "=" in text and not Path(text).exists() else shared.load(text)
        for text in scenarios[1:]
    ]
    study = mp.compare(shared.load(scenarios[0]), *others, **shared.study)
    shared.finish(study, shared.plan, shared.model)


@with_shared
def sweep(
    shared: StudyFlags,
    scenario: Scenario,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=V1,V2",
            help="A setting, demand, or TABLE.ROW.COLUMN, with its values or FROM..TO:STEP. "
            "Give it again for every combination.",
        ),
    ],
) -> None:
    """Compare many values of a setting, of demand or of a table's cells."""
    values = {
        key: [value for part in text.split(",") for value in _values(part.strip())]
        for key, text in changes(vary).items()
    }
    study = mp.sweep(shared.load(scenario), values, **shared.study)
    shared.finish(study, shared.plan, shared.model)


def _values(text: str) -> list[str]:
    if not (given := _RANGE.fullmatch(text)):
        return [text]
    first, last, step = float(given[1]), float(given[2]), float(given[3] or 1)
    if not step or not 0 <= (last - first) / step < _MOST_STEPS:
        fix = f"write FROM..TO:STEP, rising in at most {_MOST_STEPS:,} steps"
        raise InputError(Fault("--vary", f"'{text}' is not a range", fix))
    return [f"{first + k * step:.12g}" for k in range(math.floor((last - first) / step + 1e-9) + 1)]
