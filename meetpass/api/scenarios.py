"""The public functions that make scenarios."""

from typing import Any

import pandas as pd

from meetpass.api.arguments import ScenarioSource, scenario_given
from meetpass.loading import changed, read_scenario
from scenarios.faults import require_path
from scenarios.io.settings import entries_from_mapping
from scenarios.io.sources import example_names, open_source, source_from_frames
from scenarios.scenario import Scenario, source_of

_KIND_WITH_TABLE = {"segments": "metro", "yards": "freight"}


def examples() -> list[str]:
    """List the bundled examples.

    Returns
    -------
    list of str
        Their names, which work wherever a scenario does.
    """
    return example_names()


def load(scenario: ScenarioSource, /, **settings: Any) -> Scenario:
    """Read a scenario.

    Parameters
    ----------
    scenario : str, Path or Scenario
        A folder, a workbook, or the name of a bundled example.
    **settings
        Changes to it: a setting, `demand=1.2`, or a cell such as `**{"links.main.tracks": 2}`.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        With every fault found, each naming its file, row and column.
    """
    if isinstance(scenario, Scenario):
        return build(scenario, **settings)
    require_path("scenario", scenario)
    return read_scenario(open_source(scenario).overridden(settings))


def build(base: ScenarioSource | None = None, /, **parts: Any) -> Scenario:
    """Make a scenario from DataFrames and settings.

    Parameters
    ----------
    base : Scenario, str or Path, optional
        The parts replace its own, and the rest is kept. Without one, `kind` follows from the
        tables.
    **parts
        Each DataFrame is a table, and anything else is a change as in `load`.

    Returns
    -------
    Scenario

    Raises
    ------
    InputError
        With every fault found.
    """
    frames = {name: part for name, part in parts.items() if isinstance(part, pd.DataFrame)}
    settings = {name: part for name, part in parts.items() if name not in frames}
    if base is None:
        kind = next((k for name, k in _KIND_WITH_TABLE.items() if name in frames), "routing")
        return read_scenario(source_from_frames(frames, {"kind": kind} | settings))
    if not frames:
        return changed(scenario_given(base), entries_from_mapping("overrides", settings))
    return read_scenario(source_of(scenario_given(base), frames).overridden(settings))
