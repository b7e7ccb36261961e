"""`meetpass compare` and `meetpass sweep`."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

import typer

import meetpass as mp
from meetpass.cli.flags import Method, Model, Plan, Scenario, Shared, changes, with_shared
from scenarios.faults import Fault, InputError

Optimize = Annotated[bool, typer.Option("--optimize", help="Find each case its own best plan.")]
Measure = Annotated[str | None, typer.Option(help="The one to lead with, such as cost.")]
Precision = Annotated[
    float | None,
    typer.Option(
        metavar="PERCENT",
        help="Add replications until each difference is known to this share of the first's mean.",
    ),
]
MaxReplications = Annotated[int, typer.Option(help="The most that --precision may ask for.")]

_RANGE = re.compile(r"(-?\d+(?:\.\d+)?)\.\.(-?\d+(?:\.\d+)?)(?::(\d*\.?\d+))?")
_MOST_STEPS = 100_000


@with_shared
def compare(
    shared: Shared,
    scenarios: Annotated[
        list[str],
        typer.Argument(help="A scenario; then others, or changes to it such as demand=1.2."),
    ],
    plan: Plan = None,
    optimize: Optimize = False,
    model: Model = None,
    method: Method = "auto",
    measure: Measure = None,
    precision: Precision = None,
    max_replications: MaxReplications = 200,
) -> None:
    """Simulate scenarios on the same random numbers, and give their differences."""
    others = [
        changes(text.split(";")) if "=" in text and not Path(text).exists() else shared.load(text)
        for text in scenarios[1:]
    ]
    study = mp.compare(
        shared.load(scenarios[0]),
        *others,
        **_options(plan, optimize, model, method, measure, precision, max_replications),
        **shared.search,
    )
    shared.finish(study, plan, model)


@with_shared
def sweep(
    shared: Shared,
    scenario: Scenario,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=V1,V2",
            help="A setting, demand, or TABLE.ROW.COLUMN, with its values or FROM..TO:STEP. "
            "Give it again for every combination.",
        ),
    ],
    plan: Plan = None,
    optimize: Optimize = False,
    model: Model = None,
    method: Method = "auto",
    measure: Measure = None,
    precision: Precision = None,
    max_replications: MaxReplications = 200,
) -> None:
    """Compare many values of a setting, of demand or of a table's cells."""
    values = {
        key: [value for part in text.split(",") for value in _values(part.strip())]
        for key, text in changes(vary).items()
    }
    study = mp.sweep(
        shared.load(scenario),
        values,
        **_options(plan, optimize, model, method, measure, precision, max_replications),
        **shared.search,
    )
    shared.finish(study, plan, model)


def _options(*values: object) -> dict[str, Any]:
    names = "plan", "optimize", "model", "method", "measure", "precision_pct", "max_replications"
    return dict(zip(names, values, strict=True))


def _values(text: str) -> list[str]:
    if not (given := _RANGE.fullmatch(text)):
        return [text]
    first, last, step = float(given[1]), float(given[2]), float(given[3] or 1)
    if not step or not 0 <= (last - first) / step < _MOST_STEPS:
        fix = f"write FROM..TO:STEP, rising in at most {_MOST_STEPS:,} steps"
        raise InputError(Fault("--vary", f"'{text}' is not a range", fix))
    return [f"{first + k * step:.12g}" for k in range(math.floor((last - first) / step + 1e-9) + 1)]
