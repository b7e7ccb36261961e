"""The flags that every command with results takes, so that one set serves a whole study."""

import functools
import inspect
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import meetpass as mp
from meetpass.cli import terminal
from meetpass.parallel.progress import stage
from opt import signals
from scenarios.faults import Fault, InputError

if TYPE_CHECKING:
    from meetpass.results.output import Output
    from scenarios.io.destination import Destination

CACHE = ".pieces"
"""The folder among the results that caches finished tasks."""

Scenario = Annotated[str, typer.Argument(help="A folder, an .xlsx workbook, or an example's name.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, demand or a cell."),
]
Debug = Annotated[bool, typer.Option("--debug", help="Show tracebacks.")]
Plan = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A plan.csv, or its folder. [default: today's]")
]
Model = Annotated[Path | None, typer.Option(metavar="FILE", help="A model.json from calibrate.")]
Method = Annotated[
    str,
    typer.Option(
        help="auto; for routing also mip, lagrangian or shortest; for a metro, ga or exhaustive; "
        "for freight, mip, bss, dss or sequential."
    ),
]


@dataclass(frozen=True)
class Shared:
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A folder for the results, or an .xlsx workbook.")
    ] = Path("results")
    seed: Annotated[int, typer.Option(help="The same seed gives the same records.")] = 1
    days: Annotated[int | None, typer.Option(help="Days counted in each replication.")] = None
    replications: Annotated[int | None, typer.Option(help="Independent simulations.")] = None
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="For each search. [default: 60 in optimize, else 20]"),
    ] = None
    workers: Annotated[int | None, typer.Option(help="Processes. [default: all cores]")] = None
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use the workers of a Dask scheduler.")
    ] = None
    settings: Set = None
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True
    debug: Debug = False

    @property
    def changes(self) -> dict[str, Any]:
        flags = {"days": self.days, "replications": self.replications}
        given = {name: value for name, value in flags.items() if value is not None}
        return changes(self.settings) | given

    def load(self, scenario: str) -> "mp.Scenario":
        return mp.load(scenario, **self.changes)

    @property
    def destination(self) -> "Destination":
        from scenarios.io.destination import Destination

        return Destination(self.out)

    @property
    def job(self) -> dict[str, Any]:
        """Keywords for a public function that simulates."""
        return {
            "seed": self.seed,
            "workers": self.workers,
            "cluster": self.cluster,
            "resume": self.destination.place_of(CACHE),
            "progress": True,
        }

    @property
    def search(self) -> dict[str, Any]:
        """Keywords for one that also searches."""
        return self.job | ({} if self.time_limit is None else {"time_limit_s": self.time_limit})

    def finish(
        self, output: "Output", *inputs: Path | None, then: Callable[[], None] | None = None
    ) -> None:
        """Write the results, do what is left, and give the answer."""
        from meetpass.parallel.cache import ResultCache
        from meetpass.results.output import contents_of
        from scenarios.io.destination import Destination, NotOurs

        with signals.defer_interrupt(), stage("Writing the results"):
            contents = contents_of(output, self.report)
            try:
                notes = self.destination.write(contents, filter(None, inputs))
            except NotOurs:
                Destination(spare := Path(tempfile.mkdtemp(prefix="meetpass-"))).write(contents)
                terminal.say(
                    f"note: so that they are not lost, the results are in {spare}", aside=True
                )
                raise
        ResultCache(self.destination.place_of(CACHE)).clear()
        if then:
            then()
        report = self.destination.place_of("report.html") if self.report else None
        terminal.tell(output, self.out, report, notes)


def changes(settings: list[str] | None) -> dict[str, Any]:
    values = {}
    for text in settings or ():
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(Fault("--set", f"'{text}' has no value", "write --set KEY=VALUE"))
        values[key.strip()] = value.strip().strip("\"'")
    return values


def with_shared(command: Callable[..., None]) -> Callable[..., None]:
    """Turn the fields of a command's first argument into flags, and explain its errors."""
    first, *own = inspect.signature(command, eval_str=True).parameters.values()
    common = inspect.signature(first.annotation, eval_str=True).parameters

    @functools.wraps(command)
    def run(**given: Any) -> None:
        shared = first.annotation(**{name: given.pop(name) for name in common})
        with terminal.errors(shared.debug):
            shared.destination.check()
            command(shared, **given)

    run.__signature__ = inspect.Signature([*own, *common.values()])  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in (*own, *common.values())}
    return run
