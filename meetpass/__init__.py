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
    from meetpass.api.steps import (
        build,
        calibrate,
        capacity,
        evaluate,
        examples,
        load,
        optimize,
        run,
        simulate,
        simulate_yard,
        verify,
    )
    from meetpass.api.studies import compare, sweep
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
    "Hold": "sim.line.policy",
    "InputError": "scenarios.faults",
    "Model": "meetpass.results.steps",
    "MoveRequest": "sim.line.policy",
    "Scenario": "scenarios.scenario",
    "Result": "meetpass.results.steps",
    "Simulation": "meetpass.results.steps",
    "Study": "meetpass.results.steps",
    "Verification": "meetpass.results.steps",
    "compare": "meetpass.api.studies",
    "import_gtfs": "meetpass.api.importing",
    "import_lintim": "meetpass.api.importing",
    "import_omx": "meetpass.api.importing",
    "load_model": "meetpass.api.arguments",
    "sweep": "meetpass.api.studies",
}


claim_names()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'meetpass' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "meetpass.api.steps")), name)


def __dir__() -> list[str]:
    return __all__
