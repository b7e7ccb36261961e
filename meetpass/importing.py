"""Turn other formats into scenarios: the public functions, and `meetpass import`."""

import datetime
import inspect
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meetpass import terminal
from meetpass.flags import Debug, Set, changes
from scenarios.faults import Fault, InputError

if TYPE_CHECKING:
    import pandas as pd

    from scenarios.metro.model import Metro

WALK_M = 200

app = typer.Typer(
    help="Turn another format into a scenario.", no_args_is_help=True, rich_markup_mode=None
)


def import_gtfs(
    feed: str | Path,
    demand: "str | Path | pd.DataFrame | None" = None,
    codes: "str | Path | pd.DataFrame | None" = None,
    *,
    day: str | datetime.date | None = None,
    hours: str | tuple[float, float] | None = None,
    modes: str | Sequence[str] = (),
    routes: str | Sequence[str] = (),
    walk_m: float = WALK_M,
    sheet: str | None = None,
    origins: str | None = None,
    hour_share: float | None = None,
    **settings: Any,
) -> "Metro":
    """A metro scenario from a GTFS feed, zipped or not. Its `notes` say what was assumed.

    By default it is the rail service in the busiest morning hour of a typical weekday. `demand` is
    a matrix or a long table, and `codes` pairs its station codes with the feed's stops; without
    `demand`, a stand-in is generated and marked so. Other keywords replace settings. Nothing is
    written until you call `save` on the result.
    """
    from scenarios.importers.gtfs.network import read_network
    from scenarios.importers.metros import Passengers, complete

    if not 0 <= walk_m <= 2000:
        raise InputError(Fault("walk_m", f"{walk_m:g} is out of range", "give 0 to 2,000 metres"))
    reading = {"sheet": sheet, "origins": origins, "hour_share": hour_share}
    if demand is None and (idle := [name for name, value in reading.items() if value is not None]):
        raise InputError(Fault(idle[0], "there is no demand for this", "give a matrix or a table"))
    network = read_network(Path(feed), day, hours, _several(modes), _several(routes), walk_m)
    passengers = None if demand is None else Passengers(demand, sheet, origins, hour_share)
    return complete(network, passengers, codes, settings)


def _several(given: str | Sequence[str]) -> list[str]:
    names = given.split(",") if isinstance(given, str) else map(str, given)
    return [name.strip() for name in names if name.strip()]


def _flag(metavar: str, words: str) -> Any:
    return typer.Option(metavar=metavar, help=words, show_default=False)


@app.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(help="A GTFS feed: its zip file, or a folder.")],
    out: Annotated[Path, _flag("DIR", "A new or empty folder for the scenario.")],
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
        Path | None, _flag("FILE", "A matrix or long table, as CSV or .xlsx. [default: generated]")
    ] = None,
    codes: Annotated[
        Path | None, _flag("FILE", "A table of the demand's station codes and the feed's stops.")
    ] = None,
    sheet: Annotated[
        str | None, _flag("NAME", "Of the workbook. [default: the day's, or the first]")
    ] = None,
    origins: Annotated[
        str | None, _flag("down|across", "In the matrix. [default: by its labels, or down]")
    ] = None,
    hour_share: Annotated[
        float | None, _flag("SHARE", "Of the demand's trips in one hour. [default: unscaled]")
    ] = None,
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
        replaced = changes(settings)
        if flags := sorted(replaced.keys() & inspect.signature(import_gtfs).parameters.keys()):
            fix = f"write --{flags[0].replace('_', '-')}"
            raise InputError(Fault("--set", f"{flags[0]} is not a setting", fix))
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
            **replaced,
        )
        metro.save(out)
        for note in metro.notes:
            terminal.say(f"note: {note}")
        terminal.say(f"{metro.name}: {metro.describe()}.")
        terminal.say(f"Written to {out}. Check what was assumed, then: meetpass optimize {out}")
