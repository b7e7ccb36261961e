"""Plan railway operations, and test each plan in simulation before anyone runs it.

Only the names in `__all__` are public. They are imported on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from meetpass.packages import claim_names
from meetpass.version import __version__

if TYPE_CHECKING:
    from meetpass.api.arguments import load_model
    from meetpass.api.importing import import_gtfs, import_lintim, import_omx
    from meetpass.api.scenarios import build, examples, load
    from meetpass.api.steps import calibrate, evaluate, optimize, run, simulate, verify
    from meetpass.api.studies import capacity, compare, simulate_yard, sweep
    from meetpass.results.steps import Model, Result, Simulation, Study, Verification
    from scenarios.faults import InputError
    from scenarios.scenario import Scenario
    from sim.line.policy import Hold, MoveRequest

__all__ = [
    "Hold",
    "InputError",
    "Model",
    "MoveRequest",
    "Result",
    "Scenario",
    "Simulation",
    "Study",
    "Verification",
    "__version__",
    "build",
    "calibrate",
    "capacity",
    "compare",
    "evaluate",
    "examples",
    "import_gtfs",
    "import_lintim",
    "import_omx",
    "load",
    "load_model",
    "optimize",
    "run",
    "simulate",
    "simulate_yard",
    "sweep",
    "verify",
]

_HOMES = {
    "meetpass.api.arguments": "load_model",
    "meetpass.api.importing": "import_gtfs import_lintim import_omx",
    "meetpass.api.scenarios": "build examples load",
    "meetpass.api.steps": "calibrate evaluate optimize run simulate verify",
    "meetpass.api.studies": "capacity compare simulate_yard sweep",
    "meetpass.results.steps": "Model Result Simulation Study Verification",
    "scenarios.faults": "InputError",
    "scenarios.scenario": "Scenario",
    "sim.line.policy": "Hold MoveRequest",
}

claim_names()


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'meetpass' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
