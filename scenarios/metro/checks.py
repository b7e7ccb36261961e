"""Checks that span rows or tables. Each yields its faults, so that all are reported at once."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from scenarios.faults import Fault
from scenarios.io.fields import Sheet
from scenarios.io.references import ForeignKey
from scenarios.metro.model import Metro
from scenarios.metro.rows import Pattern, Period, Segment, Service
from scenarios.words import listing

_STATION = ForeignKey("station", "segments", ("from", "to"))
FOREIGN_KEYS = {
    "station": _STATION,
    "stations": _STATION,
    "pattern": ForeignKey("pattern", "patterns", ("pattern",)),
    "period": ForeignKey("period", "periods", ("period",)),
}


def bad_segments(sheet: Sheet[Segment]) -> Iterator[Fault]:
    rows: dict[tuple[str, str], int] = {}
    for number, segment in sheet.numbered():
        ends = segment.from_station, segment.to_station
        rows[ends] = number
        if ends[0] == ends[1]:
            yield sheet.fault(number, "to", "the segment ends where it starts", "correct it")
        elif ends[::-1] in rows:
            problem = f"row {rows[ends[::-1]]} is the same segment, the other way round"
            fix = "keep one row, and give its reverse_run_min if the times differ"
            yield sheet.fault(number, "to", problem, fix)


def broken_patterns(metro: Metro, sheet: Sheet[Pattern]) -> Iterator[Fault]:
    for number, pattern in sheet.numbered():
        if not all(name in metro.station_named for name in pattern.stations):
            continue
        gaps = [arc for arc in pairwise(pattern.stations) if arc not in metro.run_min]
        if gaps:
            tail, head = gaps[0]
            fix = "list every station on the way, or add the segment"
            yield sheet.fault(number, "stations", f"no segment joins '{tail}' to '{head}'", fix)
        elif len(pattern.stations) < 2:
            fix = "give two stations or more, joined by >"
            yield sheet.fault(number, "stations", "this is not a line or a loop", fix)
        elif pattern.stations == pattern.stations[::-1]:
            fix = "give one way only, since every pattern runs out and back"
            yield sheet.fault(number, "stations", "this lists the way back too", fix)


def short_cycles(metro: Metro, sheet: Sheet[Pattern]) -> Iterator[Fault]:
    """Dwells are often rounded, so only a cycle shorter than the runs alone is refused."""
    for number, pattern in sheet.numbered():
        running_min = sum(metro.run_min[arc] for arc in metro.arcs_of[pattern.name])
        if pattern.cycle_min and pattern.cycle_min < running_min * (1 - 1e-9):
            problem = f"the runs of a round trip alone take {running_min:.4g} minutes"
            fix = "give the time out and back, with its turn-backs, or leave it empty"
            yield sheet.fault(number, "cycle_min", problem, fix)


def idle_plan(sheet: Sheet[Service], periods: Sequence[Period]) -> Iterator[Fault]:
    if not sheet.rows or sheet.faults:
        return
    running = {service.period for service in sheet.rows if service.trains}
    first = sheet.row_numbers[0]
    if not running:
        yield sheet.fault(first, "trains", "the plan runs no trains", "give the patterns trains")
    # A period that is missing beside an unknown one is that same slip.
    elif running < {period.name for period in periods}:
        idle = listing([f"'{period.name}'" for period in periods if period.name not in running])
        yield sheet.fault(first, "period", f"the plan runs no trains in {idle}", "add their rows")
