"""The public functions that import. The command loads this too, so heavy imports wait."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.faults import Fault, InputError, require_path, wrong_type

if TYPE_CHECKING:
    import pandas as pd

    from scenarios.metro.model import Metro

WALK_M = 200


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
    """Make a metro scenario from a GTFS feed.

    Parameters
    ----------
    feed : str or Path
        Its zip file or folder.
    demand : str, Path or DataFrame, optional
        A matrix or a long table, in CSV, a workbook or OMX. Without it, a stand-in is generated
        and marked so.
    codes : str, Path or DataFrame, optional
        A table that pairs the demand's station codes with the feed's stops.
    day : str or date, optional
        A date, or a weekday's name. By default, a typical weekday.
    hours : str or pair of float, optional
        Such as "7-9". By default, the busiest hour of the morning.
    modes, routes : str or list of str
        Only these modes, such as "tram", or these routes by id or name. By default, all on rails.
    walk_m : float
        Stops within this many metres make one station.
    sheet : str, optional
        The demand's sheet or OMX matrix. By default the day's, or the first.
    origins : str, optional
        "down" or "across": where a matrix has its origins. By default its labels tell, or down.
    hour_share : float, optional
        The share of the demand's trips that are made in one hour. By default it is not scaled.
    **settings
        Settings to replace, as in `load`.

    Returns
    -------
    Scenario
        A metro, whose `notes` say what was assumed. Nothing is written until you call its `save`.

    Raises
    ------
    InputError
        For a fault in a file or an argument, or if no service runs at that time.
    """
    from scenarios.importers.demand import DemandInput
    from scenarios.importers.gtfs.feed import Feed
    from scenarios.importers.gtfs.network import read_network
    from scenarios.importers.metros import complete
    from scenarios.io.dialects import Dialect

    if not 0 <= walk_m <= 2000:
        raise InputError(Fault("walk_m", f"{walk_m:g} is out of range", "give 0 to 2,000 metres"))
    reading = {"sheet": sheet, "origins": origins, "hour_share": hour_share}
    if demand is None and (idle := [name for name, value in reading.items() if value is not None]):
        raise InputError(Fault(idle[0], "there is no demand for this", "give a matrix or a table"))
    files = Feed(require_path("feed", feed), Dialect.of(settings))
    network = read_network(files, day, hours, _several(modes), _several(routes), walk_m)
    passengers = None if demand is None else DemandInput(demand, sheet, origins, hour_share)
    return complete(network, passengers, codes, settings)


def import_lintim(folder: str | Path, **settings: Any) -> "Metro":
    """Make a metro scenario from a LinTim data set.

    Its pool of lines gives the patterns, and its line concept gives today's plan.

    Parameters
    ----------
    folder : str or Path
        The folder that holds `basis`.
    **settings
        Settings to replace, as in `load`.

    Returns
    -------
    Scenario
        A metro, whose `notes` say what was assumed. Nothing is written until you call its `save`.

    Raises
    ------
    InputError
        For a missing or faulty file.
    """
    from scenarios.importers.lintim.metros import read_lintim

    return read_lintim(require_path("folder", folder), settings)


def import_omx(
    file: str | Path,
    scenario: "str | Path | Metro",
    codes: "str | Path | pd.DataFrame | None" = None,
    *,
    matrix: str | None = None,
    lookup: str | None = None,
    origins: str | None = None,
    hour_share: float | None = None,
    **settings: Any,
) -> "Metro":
    """Give a metro scenario the demand of an OMX matrix.

    Parameters
    ----------
    file : str or Path
        The OMX file.
    scenario : Scenario, str or Path
        A metro. Its folder need not have a demand yet.
    codes : str, Path or DataFrame, optional
        A table that pairs zones with stations.
    matrix, lookup : str, optional
        By default the file's only matrix, and the lookup that names the most stations.
    origins : str, optional
        "down" or "across": where a matrix has its origins. By default its labels tell, or down.
    hour_share : float, optional
        The share of the demand's trips that are made in one hour. By default it is not scaled.
    **settings
        Settings to replace, as in `load`.

    Returns
    -------
    Scenario
        A metro, whose `notes` say what was assumed. Nothing is written until you call its `save`.

    Raises
    ------
    InputError
        For a fault in the file or the scenario, or zones that match no station.
    """
    from scenarios.importers.demand import DemandInput
    from scenarios.importers.omx import with_omx
    from scenarios.io.sources import open_source
    from scenarios.scenario import Scenario, source_of

    if not isinstance(scenario, str | Path | Scenario):
        raise wrong_type("scenario", scenario, "a Scenario, a path, or the name of an example")
    source = open_source(scenario) if isinstance(scenario, str | Path) else source_of(scenario, {})
    return with_omx(source, DemandInput(file, matrix, origins, hour_share, lookup), codes, settings)


def _several(given: str | Sequence[str]) -> list[str]:
    names = given.split(",") if isinstance(given, str) else map(str, given)
    return [name.strip() for name in names if name.strip()]
