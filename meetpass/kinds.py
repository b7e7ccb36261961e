"""The steps behind each kind of scenario. A new kind adds one entry to `KINDS`."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from meetpass.jobs import Job, Search
from meetpass.model import Model
from meetpass.results import Result, Simulation, Verification
from meetpass.routing import calibration, planning, simulation, verification
from opt.routing.solve import METHODS
from scenarios.faults import Fault, InputError, suggest
from scenarios.io.fields import normal_name
from scenarios.io.sources import SETTINGS_FILE, Source


@dataclass(frozen=True)
class Kind:
    """The first argument of each step is a scenario of this kind, or a result for one."""

    read: Callable[[Source], Any]
    read_plan: Callable[[Any, Any], Any]
    """From a file or DataFrame. None, which stands for today's plan, is passed on."""
    simulate: Callable[..., Simulation]
    needs_model: Callable[[Any], bool]
    """Whether the scenario gives no running times of its own."""
    calibrate: Callable[[Any, Job], Model]
    methods: tuple[str, ...]
    optimize: Callable[[Any, Model | None, Search, Job, Result | None], Result]
    evaluate: Callable[[Any, Any, Model | None, Job], Result]
    export: Callable[[Result, Path], None]
    verify: Callable[[Any, Result, Job, int, bool], Verification]
    refit: Callable[[Result, Verification, Job], Model | None]
    """A better model from what verification saw, or None where that could not help."""
    conclude: Callable[[Result, Verification, int, Job], Result]


KINDS = {
    "routing": Kind(
        read=simulation.read,
        read_plan=simulation.read_given_plan,
        simulate=simulation.simulate,
        needs_model=lambda railway: railway.settings.running_time == "simulated",
        calibrate=calibration.calibrate,
        methods=METHODS,
        optimize=planning.optimize,
        evaluate=planning.evaluate,
        export=planning.export,
        verify=verification.verify,
        refit=verification.refit,
        conclude=verification.conclude,
    ),
}


def read_scenario(source: Source) -> Any:
    stated = [entry for entry in source.entries if normal_name(entry.key) == "kind"]
    if not stated:
        raise InputError(Fault(SETTINGS_FILE, "it does not say its kind", 'add kind = "routing"'))
    name = stated[-1].text.casefold()
    if name not in KINDS:
        raise InputError(stated[-1].fault(f"there is no kind '{name}'", suggest(name, KINDS)))
    return KINDS[name].read(source)
