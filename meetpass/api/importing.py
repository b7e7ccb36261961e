"""The public functions that import. The command loads this too, so heavy imports wait."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scenarios.faults import Fault, InputError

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
    """A metro scenario from a GTFS feed, zipped or not. Its `notes` say what was assumed.

    By default it is the rail service in the busiest morning hour of a typical weekday. `demand` is
    a matrix or a long table, in CSV, a workbook or OMX, and `codes` pairs its station codes with
    the feed's stops; without `demand`, a stand-in is generated and marked so. Other keywords
    replace settings. Nothing is written until you call `save` on the result.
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
    files = Feed(Path(feed), Dialect.of(settings))
    network = read_network(files, day, hours, _several(modes), _several(routes), walk_m)
    passengers = None if demand is None else DemandInput(demand, sheet, origins, hour_share)
    return complete(network, passengers, codes, settings)


def import_lintim(folder: str | Path, **settings: Any) -> "Metro":
    """A metro scenario from a LinTim data set: its pool of lines gives the patterns, and its line
    concept today's plan. Keywords replace settings. Its `notes` say what was assumed."""
    from scenarios.importers.lintim.metros import read_lintim

    return read_lintim(Path(folder), settings)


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
    """A metro scenario with an OMX matrix as its demand. Its folder need not have a demand yet.

    By default it takes the file's only matrix, and the lookup that names the most stations.
    `codes` pairs zones with stations. Other keywords replace settings.
    """
    from scenarios.importers.demand import DemandInput
    from scenarios.importers.omx import with_omx
    from scenarios.io.sources import open_source
    from scenarios.scenario import source_of

    source = open_source(scenario) if isinstance(scenario, str | Path) else source_of(scenario, {})
    return with_omx(source, DemandInput(file, matrix, origins, hour_share, lookup), codes, settings)


def _several(given: str | Sequence[str]) -> list[str]:
    names = given.split(",") if isinstance(given, str) else map(str, given)
    return [name.strip() for name in names if name.strip()]
