"""The one place that maps a scenario's kind to its steps. A new kind adds its name to `KINDS`."""

from importlib import import_module

from calibrate.model import SavedModel
from meetpass.workflow.kind import Kind
from meetpass.workflow.outcomes import Calibrated, Checked, Planned, Runs
from scenarios.scenario import Scenario

KINDS = ("routing", "metro", "freight")

# As the layers above see every kind: through what all have in common.
SomeKind = Kind[Scenario, object, SavedModel, Checked, Runs]
SomeModel = Calibrated[Scenario, SavedModel]
SomePlan = Planned[Scenario, SavedModel, Checked, Runs]


def kind_named(name: str) -> SomeKind:
    """A kind is imported when it is first used, so that a command loads only its own."""
    return import_module(f"meetpass.workflow.{name}.kind").KIND
