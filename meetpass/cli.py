"""The `meetpass` command. Heavy imports wait until a command needs them."""

from pathlib import Path
from typing import Annotated

import typer

import meetpass as mp
from meetpass import terminal

app = typer.Typer(
    help="Plan railway operations, and test each plan in simulation before anyone runs it.\n\n"
    "Exit status: 0 done; 1 no acceptable plan, or the plan breaks a rule; 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Scenario = Annotated[str, typer.Argument(help="A folder, an .xlsx workbook, or an example's name.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same records.")]
Days = Annotated[int | None, typer.Option(help="Days counted in each replication.")]
Replications = Annotated[int | None, typer.Option(help="Independent simulations to run.")]
Workers = Annotated[int | None, typer.Option(help="Processes to use. [default: all cores]")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Replace any setting.")
]
Report = Annotated[bool, typer.Option(help="Write report.html.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show tracebacks.")]
Trace = Annotated[bool, typer.Option("--trace", help="Also write occupancy.csv.")]
Plan = Annotated[Path | None, typer.Option(metavar="FILE", help="A plan.csv. [default: today's]")]
Model = Annotated[Path | None, typer.Option(metavar="FILE", help="A model.json from calibrate.")]
Method = Annotated[
    str,
    typer.Option(
        help="auto; for routing also mip, lagrangian or shortest; for a metro, ga or exhaustive; "
        "for freight, mip, bss, dss or sequential."
    ),
]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For each search.")]
Solver = Annotated[str, typer.Option(help="A Pyomo solver for the mixed-integer model.")]
# Every command that makes results takes these, so that one set of flags serves a whole study.
NoSearch = Annotated[float | None, typer.Option("--time-limit", hidden=True)]

RESULTS = Path("results")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"meetpass {mp.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def examples(debug: Debug = False) -> None:
    """List the bundled examples."""
    with terminal.errors(debug):
        terminal.list_examples()


@app.command()
def new(example: str, folder: Path, debug: Debug = False) -> None:
    """Copy an example to a new folder, to edit."""
    with terminal.errors(debug):
        terminal.copy_example(example, folder)


@app.command()
def check(scenario: Scenario, settings: Set = None, debug: Debug = False) -> None:
    """Report every fault in a scenario at once."""
    with terminal.errors(debug):
        terminal.describe(terminal.load(scenario, settings))


@app.command()
def simulate(
    scenario: Scenario,
    plan: Plan = None,
    trace: Trace = False,
    out: Out = RESULTS,
    seed: Seed = 1,
    days: Days = None,
    replications: Replications = None,
    workers: Workers = None,
    settings: Set = None,
    report: Report = True,
    debug: Debug = False,
    _: NoSearch = None,
) -> None:
    """Simulate a plan, or else today's."""
    with terminal.errors(debug):
        loaded = terminal.load(scenario, settings, out, days=days, replications=replications)
        simulation = mp.simulate(loaded, plan, trace=trace, **terminal.job(seed, workers))
        terminal.finish(simulation, out, report, plan)


@app.command()
def calibrate(
    scenario: Annotated[str, typer.Argument(help="A scenario, or a CSV file of runs.")],
    out: Out = RESULTS,
    seed: Seed = 1,
    days: Days = None,
    replications: Replications = None,
    workers: Workers = None,
    settings: Set = None,
    report: Report = True,
    debug: Debug = False,
    _: NoSearch = None,
) -> None:
    """Fit running, dwell, waiting or yard times, and write model.json."""
    with terminal.errors(debug):
        records = Path(scenario) if scenario.casefold().endswith(".csv") else None
        source = records or terminal.load(
            scenario, settings, out, days=days, replications=replications
        )
        terminal.finish(mp.calibrate(source, **terminal.job(seed, workers)), out, report, records)


@app.command()
def optimize(
    scenario: Scenario,
    model: Model = None,
    method: Method = "auto",
    time_limit: TimeLimit = 60,
    solver: Solver = "highs",
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model, as .mps or .lp.")
    ] = None,
    out: Out = RESULTS,
    seed: Seed = 1,
    days: Days = None,
    replications: Replications = None,
    workers: Workers = None,
    settings: Set = None,
    report: Report = True,
    debug: Debug = False,
) -> None:
    """Find a plan and a bound, and write plan.csv."""
    with terminal.errors(debug):
        loaded = terminal.load(scenario, settings, out, days=days, replications=replications)
        search = terminal.search(method, time_limit, solver)
        result = mp.optimize(loaded, model, export=export, **search, **terminal.job(seed, workers))
        terminal.finish(result, out, report, model)


@app.command()
def evaluate(
    scenario: Scenario,
    plan: Plan = None,
    model: Model = None,
    out: Out = RESULTS,
    seed: Seed = 1,
    days: Days = None,
    replications: Replications = None,
    workers: Workers = None,
    settings: Set = None,
    report: Report = True,
    debug: Debug = False,
    _: NoSearch = None,
) -> None:
    """Cost a plan, or else today's, and check its rules."""
    with terminal.errors(debug):
        loaded = terminal.load(scenario, settings, out, days=days, replications=replications)
        result = mp.evaluate(loaded, plan, model, **terminal.job(seed, workers))
        terminal.finish(result, out, report, plan, model)


@app.command()
def run(
    scenario: Scenario,
    model: Model = None,
    method: Method = "auto",
    time_limit: TimeLimit = 20,
    solver: Solver = "highs",
    trace: Trace = False,
    out: Out = RESULTS,
    seed: Seed = 1,
    days: Days = None,
    replications: Replications = None,
    workers: Workers = None,
    settings: Set = None,
    report: Report = True,
    debug: Debug = False,
) -> None:
    """The whole loop: calibrate, optimise and verify, until they agree."""
    with terminal.errors(debug):
        loaded = terminal.load(scenario, settings, out, days=days, replications=replications)
        search = terminal.search(method, time_limit, solver)
        result = mp.run(loaded, model, trace=trace, **search, **terminal.job(seed, workers))
        terminal.finish(result, out, report, model)


def main() -> None:
    app(prog_name="meetpass")
