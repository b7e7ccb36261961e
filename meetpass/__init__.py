"""Plan railway operations, and test each plan in simulation before anyone runs it.

Only the names in `__all__` are public. They are imported on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from meetpass.packages import claim_names
from meetpass.version import __version__

if TYPE_CHECKING:
    from meetpass.api import (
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
    from meetpass.arguments import load_model
    from meetpass.importing.api import import_gtfs, import_lintim, import_omx
    from meetpass.results import Model, Result, Simulation, Study, Verification
    from meetpass.studies.api import compare, sweep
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
    "Model": "meetpass.results",
    "MoveRequest": "sim.line.policy",
    "Scenario": "scenarios.scenario",
    "Result": "meetpass.results",
    "Simulation": "meetpass.results",
    "Study": "meetpass.results",
    "Verification": "meetpass.results",
    "compare": "meetpass.studies.api",
    "import_gtfs": "meetpass.importing.api",
    "import_lintim": "meetpass.importing.api",
    "import_omx": "meetpass.importing.api",
    "load_model": "meetpass.arguments",
    "sweep": "meetpass.studies.api",
}


claim_names()


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'meetpass' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "meetpass.api")), name)


def __dir__() -> list[str]:
    return __all__
