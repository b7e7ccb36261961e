"""`meetpass import`."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meetpass.api.importing import WALK_M, import_gtfs, import_lintim, import_omx
from meetpass.cli import terminal
from meetpass.cli.flags import Debug, Set, changes
from scenarios.faults import Fault, InputError

if TYPE_CHECKING:
    from scenarios.metro.model import Metro


app = typer.Typer(
    help="Turn another format into a scenario.", no_args_is_help=True, rich_markup_mode=None
)


def _flag(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, show_default=False)


Out = Annotated[Path, _flag("DIR", "A new or empty folder for the scenario.")]
Origins = Annotated[
    str | None, _flag("down|across", "In the matrix. [default: by its labels, or down]")
]
HourShare = Annotated[
    float | None, _flag("SHARE", "Of the demand's trips in one hour. [default: unscaled]")
]
Codes = Annotated[
    Path | None, _flag("FILE", "A table that pairs the demand's codes with stops or stations.")
]


def _replaced(settings: list[str] | None, importer: Callable[..., "Metro"]) -> dict[str, Any]:
    replaced = changes(settings)
    if flags := sorted(replaced.keys() & inspect.signature(importer).parameters.keys()):
        fix = f"write --{flags[0].replace('_', '-')}"
        raise InputError(Fault("--set", f"{flags[0]} is not a setting", fix))
    return replaced


def _save(metro: "Metro", out: Path) -> None:
    metro.save(out)
    for note in metro.notes:
        terminal.say(f"note: {note}")
    terminal.say(f"{metro.name}: {metro.describe()}.")
    terminal.say(f"Written to {out}. Check what was assumed, then: meetpass optimize {out}")


@app.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(help="A GTFS feed: its zip file, or a folder.")],
    out: Out,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[DEMAND [CODES]]", help="The same as --demand and --codes."),
    ] = None,
    day: Annotated[
        str | None, _flag("DATE", "A date, or a weekday's name. [default: a typical weekday]")
    ] = None,
    hours: Annotated[
        str | None, _flag("FROM-TO", "Such as 7-9 or 16:30-18:00. [default: the morning's peak]")
    ] = None,
    modes: Annotated[
        list[str] | None, _flag("A,B", "metro, rail, tram, bus and so on. [default: all on rails]")
    ] = None,
    routes: Annotated[list[str] | None, _flag("A,B", "Only these, by id or name.")] = None,
    walk_m: Annotated[
        float, typer.Option(metavar="METRES", help="Stops this near make one station.")
    ] = WALK_M,
    demand: Annotated[
        Path | None, _flag("FILE", "A matrix or table: CSV, .xlsx or OMX. [default: generated]")
    ] = None,
    codes: Codes = None,
    sheet: Annotated[
        str | None, _flag("NAME", "Or OMX matrix. [default: the day's sheet, or the first]")
    ] = None,
    origins: Origins = None,
    hour_share: HourShare = None,
    settings: Set = None,
    debug: Debug = False,
) -> None:
    """Make a metro scenario from a GTFS feed and, if given, its demand."""
    with terminal.errors(debug):
        from scenarios.scenario import require_empty

        require_empty(out)
        unplaced = list(files or ())
        demand, codes = (
            flag or (unplaced.pop(0) if unplaced else None) for flag in (demand, codes)
        )
        if unplaced:
            fix = "give the feed, then its demand, then a table of codes"
            raise InputError(Fault(str(unplaced[0]), "this is one file too many", fix))
        metro = import_gtfs(
            feed,
            demand,
            codes,
            day=day,
            hours=hours,
            modes=",".join(modes or ()),
            routes=",".join(routes or ()),
            walk_m=walk_m,
            sheet=sheet,
            origins=origins,
            hour_share=hour_share,
            **_replaced(settings, import_gtfs),
        )
        _save(metro, out)


@app.command()
def lintim(
    folder: Annotated[Path, typer.Argument(help="A data set: the folder that holds `basis`.")],
    out: Out,
    settings: Set = None,
    debug: Debug = False,
) -> None:
    """Make a metro scenario from a LinTim data set."""
    with terminal.errors(debug):
        _save(import_lintim(folder, **_replaced(settings, import_lintim)), out)


@app.command()
def omx(
    file: Annotated[Path, typer.Argument(help="An OMX file.")],
    out: Out,
    scenario: Annotated[
        str | None, typer.Argument(help="A metro scenario. Without one, only demand.csv is made.")
    ] = None,
    matrix: Annotated[str | None, _flag("NAME", "[default: the only one]")] = None,
    lookup: Annotated[
        str | None, _flag("NAME", "The zones' labels. [default: those that name most stations]")
    ] = None,
    codes: Codes = None,
    origins: Origins = None,
    hour_share: HourShare = None,
    settings: Set = None,
    debug: Debug = False,
) -> None:
    """Give a metro scenario the demand of an OMX matrix."""
    with terminal.errors(debug):
        if scenario is not None:
            reading: dict[str, Any] = {"matrix": matrix, "lookup": lookup, "origins": origins}
            reading |= _replaced(settings, import_omx)
            _save(import_omx(file, scenario, codes, hour_share=hour_share, **reading), out)
            return
        from scenarios.importers.demand import DemandInput
        from scenarios.importers.omx import save_omx_table

        if codes or settings:
            fault = Fault("--codes" if codes else "--set", "there is no scenario", "give one too")
            raise InputError(fault)
        for note in save_omx_table(DemandInput(file, matrix, origins, hour_share, lookup), out):
            terminal.say(f"note: {note}")
        terminal.say(f"Written to {out / 'demand.csv'}. Copy it into a metro scenario.")
