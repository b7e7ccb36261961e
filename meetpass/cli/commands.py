"""The `meetpass` command. Heavy imports wait until a command needs them."""

import atexit
import gc
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import meetpass as mp
from meetpass.cli import importing, studies, terminal
from meetpass.cli.flags import (
    Debug,
    Method,
    Model,
    Plan,
    Scenario,
    Set,
    Shared,
    changes,
    with_shared,
)
from opt.signals import treat_sigterm_as_ctrl_c
from scenarios.faults import Fault
from scenarios.words import listing

app = typer.Typer(
    help="Plan railway operations, and test each plan in simulation before anyone runs it.\n\n"
    "Exit status: 0 done; 1 no acceptable plan, or the plan breaks a rule; 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Trace = Annotated[
    bool, typer.Option("--trace", help="Also record each block held, passenger or car.")
]
Solver = Annotated[str, typer.Option(help="A Pyomo solver for the mixed-integer model.")]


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
    """Copy an example to a new folder or .xlsx workbook, to edit."""
    with terminal.errors(debug):
        terminal.copy_example(example, folder)


@app.command()
def check(scenario: Scenario, settings: Set = None, debug: Debug = False) -> None:
    """Report every fault in a scenario at once."""
    with terminal.errors(debug):
        terminal.describe(mp.load(scenario, **changes(settings)))


@app.command()
@with_shared
def simulate(
    shared: Shared,
    scenario: Scenario,
    plan: Plan = None,
    trace: Trace = False,
    yard: Annotated[
        str | None, typer.Option(metavar="NAME", help="Simulate this freight yard alone.")
    ] = None,
    cars_per_day: Annotated[
        float | None, typer.Option(help="Its load. [default: two thirds of its limit]")
    ] = None,
) -> None:
    """Simulate a plan, or else today's; or one yard."""
    if yard is None and cars_per_day is not None:
        raise mp.InputError(Fault("--cars-per-day", "this is the load of one yard", "add --yard"))
    if yard is not None and plan is not None:
        raise mp.InputError(Fault("--yard", "a yard alone follows no plan", "leave out --plan"))
    loaded = shared.load(scenario)
    if yard is None:
        shared.finish(mp.simulate(loaded, plan, trace=trace, **shared.job), plan)
    else:
        shared.finish(mp.simulate_yard(loaded, yard, cars_per_day=cars_per_day, **shared.job))


@app.command()
@with_shared
def calibrate(
    shared: Shared,
    sources: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO|RECORDS...", help="A scenario, or files of records."),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=HEADER",
            help="The records' column for train, date, station, "
            "arrival, departure, scheduled_arrival, type, milepost and so on.",
        ),
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(help="Also tune its variation and incidents to the records.")
    ] = None,
    draft: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Or make one from them here, and tune that.")
    ] = None,
    time_zone: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[STATION=]ZONE",
            help="The zone of the records' local times, such as Europe/Berlin, or of one station.",
        ),
    ] = None,
) -> None:
    """Fit running, dwell, waiting or yard times, and write model.json."""
    from calibrate.routing.records.columns import mapping_of
    from calibrate.routing.records.files import holds_records
    from calibrate.routing.records.zones import zones_of
    from scenarios.io import dialects

    records = [Path(name) for name in sources if len(sources) > 1 or holds_records(name)]
    given = shared.changes
    reading = {name: given.pop(name, None) for name in dialects.SETTINGS}
    if records and given and not scenario:
        terminal.say(
            f"note: there is no --scenario for {listing(list(given))} to change.", aside=True
        )
    model = mp.calibrate(
        records or shared.load(sources[0]),
        columns=mapping_of(column or ()),
        scenario=shared.load(scenario) if scenario else None,
        draft=draft,
        time_zone=zones_of(time_zone) if time_zone else None,
        **reading,
        **shared.job,
    )
    shared.finish(model, *filter(Path.is_file, records))


@app.command()
@with_shared
def optimize(
    shared: Shared,
    scenario: Scenario,
    model: Model = None,
    method: Method = "auto",
    solver: Solver = "highs",
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the model, as .mps or .lp.")
    ] = None,
) -> None:
    """Find a plan and a bound, and write plan.csv."""
    if export:
        from opt.solvers import model_format

        model_format(export)
    result = mp.optimize(
        shared.load(scenario), model, method=method, solver=solver, **shared.search
    )
    shared.finish(result, model, then=partial(result.export, export) if export else None)


@app.command()
@with_shared
def evaluate(shared: Shared, scenario: Scenario, plan: Plan = None, model: Model = None) -> None:
    """Cost a plan, or else today's, and check its rules."""
    shared.finish(mp.evaluate(shared.load(scenario), plan, model, **shared.job), plan, model)


@app.command()
@with_shared
def run(
    shared: Shared,
    scenario: Scenario,
    model: Model = None,
    method: Method = "auto",
    solver: Solver = "highs",
    trace: Trace = False,
) -> None:
    """The whole loop: calibrate, optimise and verify, until they agree."""
    loaded = shared.load(scenario)
    result = mp.run(loaded, model, method=method, solver=solver, trace=trace, **shared.search)
    shared.finish(result, model)


app.add_typer(importing.app, name="import")


@app.command()
@with_shared
def capacity(
    shared: Shared,
    scenario: Scenario,
    projects: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A table of project, link, start_mi, end_mi and cost. [default: proposed ones]",
        ),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="DOLLARS", help="Also find the best set within this.")
    ] = None,
    link: Annotated[
        str | None, typer.Option(metavar="NAME", help="Study this link of a network alone.")
    ] = None,
    candidates: Annotated[int, typer.Option(help="The most projects to propose.")] = 24,
    track_cost: Annotated[
        float | None,
        typer.Option(help="Of a mile, or a km in a metric scenario. [assumed: $3 million a mile]"),
    ] = None,
    turnout_cost: Annotated[
        float | None, typer.Option(help="Of each end, with its signals. [assumed: $1 million]")
    ] = None,
    curve: Annotated[bool, typer.Option(help="Simulate delay against traffic.")] = True,
    ranking: Annotated[bool, typer.Option(help="Rank the projects.")] = True,
) -> None:
    """Find practical capacity, and rank track projects by delay saved per dollar."""
    study = mp.capacity(
        shared.load(scenario),
        projects,
        budget=budget,
        link=link,
        candidates=candidates,
        track_cost=track_cost,
        turnout_cost=turnout_cost,
        curve=curve,
        ranking=ranking,
        **shared.job,
    )
    shared.finish(study, projects / "projects.csv" if projects and projects.is_dir() else projects)


app.command()(studies.compare)
app.command()(studies.sweep)


@app.command("compile")
def compile_loops(debug: Debug = False) -> None:
    """Compile the inner loops now, so that no first use waits."""
    from meetpass.cli.compiling import compile_all

    with terminal.errors(debug):
        compile_all()


def main() -> None:
    treat_sigterm_as_ctrl_c()
    terminal.show_log()
    # Loading the libraries makes many objects, which would be scanned again and again, and at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    app(prog_name="meetpass")
