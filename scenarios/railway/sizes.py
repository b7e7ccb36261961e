"""Refuse track in too many pieces, and simulations of too many trains."""

from collections.abc import Iterator, Sequence

from scenarios.faults import Fault, also_in
from scenarios.io.references import Sheets
from scenarios.io.settings import Entry, entry_of, past_horizon
from scenarios.limits import BLOCKS_PASSED, PIECES, PIECES_A_LINK, TRAINS_AT_ONCE, TRAINS_DRAWN
from scenarios.railway.model import Plan, Railway
from scenarios.railway.settings import Settings
from scenarios.scenario import require_within

USUAL_REPLICATIONS = 8


def too_fine(railway: Railway, sheets: Sheets, entries: Sequence[Entry]) -> Iterator[Fault]:
    """Spacings that make absurdly many pieces of track."""
    sheet, fix = sheets["links"], PIECES.fix
    spaced = [(number, link) for number, link in sheet.numbered() if link.siding_spacing_mi]
    counts = {number: link.length_mi / link.siding_spacing_mi for number, link in spaced}
    if words := _too_many(list(counts.values()), "sidings"):
        worst = max(counts, key=counts.__getitem__)
        others = [n for n, count in counts.items() if count > PIECES_A_LINK.most and n != worst]
        yield sheet.fault(worst, "siding_spacing_mi", words + also_in(others), fix)
    double = [link for link in railway.links if link.tracks == 2 and not link.siding_spacing_mi]
    for name, links, what in (
        ("signal_spacing_mi", railway.links, "signal blocks"),
        ("crossover_spacing_mi", double, "crossovers"),
    ):
        spacing_mi, entry = getattr(railway.settings, name), entry_of(Settings, entries, name)
        if words := _too_many([link.length_mi / spacing_mi for link in links], what):
            yield entry.fault(words, fix) if entry else sheet.fault(None, "length_mi", words, fix)


def _too_many(counts: list[float], what: str) -> str | None:
    if (most := max(counts, default=0)) > PIECES_A_LINK.most:
        return PIECES_A_LINK._replace(what=f"{what} on one link").problem(most)
    if sum(counts) > PIECES.most:
        return PIECES._replace(what=f"{what} in all").problem(sum(counts))
    return None


def too_long(railway: Railway, sheets: Sheets, entries: Sequence[Entry]) -> Iterator[Fault]:
    settings = railway.settings
    daily = sum(flow.trains_per_day for flow in railway.flows)
    trains = len(railway.timetable) or daily * (settings.days + settings.warmup_days)
    drawn = trains * (settings.replications or USUAL_REPLICATIONS)
    yield from past_horizon(TRAINS_DRAWN, drawn, Settings, entries, sheets["demand"].file)


def require_trains_fit(railway: Railway, plan: Plan) -> None:
    """Raises `InputError` if one replication of the plan would not fit in memory.

    It holds every train, with a record of each signal block that the train has passed.
    """
    settings, daily = railway.settings, sum(route.trains_per_day for route in plan)
    trains = len(railway.timetable) or daily * (settings.days + settings.warmup_days)
    daily_mi = sum(
        route.trains_per_day * railway.link_named[name].length_mi
        for route in plan
        for name in route.links
    )
    blocks = trains * daily_mi / max(daily, 1) / settings.signal_spacing_mi
    table = "timetable" if railway.timetable else "demand"
    require_within(railway, TRAINS_AT_ONCE, trains, table, "days")
    require_within(railway, BLOCKS_PASSED, blocks, table, "days")
