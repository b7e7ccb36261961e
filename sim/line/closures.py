"""Keep trains off closed track.

A train is let into a lane before a closure only if it should be out again in time. Other trains
can still hold it up inside, so every replication is checked afterwards, and is run again with a
wider margin before each closure that a train overstayed. The records never show a breach.
"""

from collections.abc import Iterable

from scenarios.railway.rows import Closure
from sim.line.itinerary import Place
from sim.line.state import Lane, TrainState
from sim.line.timings import RESTART, TAIL, timings_of

Margins = dict[Closure, float]
"""Hours before a closure by which trains should be clear of it."""

_LEAST_MARGIN_H = 0.1


def shut_until(
    lane: Lane, place: Place, now_h: float, lead_h: float, margins: Margins
) -> float | None:
    """When a train that would enter in `lead_h` may ask again; None if no closure stops it."""
    course, section = place.course, lane.section
    times = timings_of(course)[place.passage]
    entry_mi = section.edges[-course.direction]
    for closure, *ends in lane.windows:
        if closure.end_h <= now_h:
            continue
        near_mi, far_mi = sorted(abs(end - entry_mi) for end in ends)
        opens_h = closure.end_h - near_mi / course.train_type.max_speed_mph
        run_h = place.run_h * far_mi / section.length_mi + times[RESTART] + times[TAIL]
        clear_h = now_h + lead_h + run_h + margins.get(closure, _LEAST_MARGIN_H)
        if now_h < opens_h and clear_h > closure.start_h:
            return opens_h
    return None


def widen_margins(trains: Iterable[TrainState], margins: Margins) -> bool:
    """Whether any train was on closed track. Each closure breached gets a wider margin."""
    wider: Margins = {}
    for train in trains:
        for block, enter_h, clear_h in zip(
            train.blocks, train.enters_h, train.clears_h, strict=True
        ):
            for closure, start_mi, end_mi in block.lane.windows:
                in_time = enter_h < closure.end_h and clear_h > closure.start_h
                if in_time and block.start_mi < end_mi and block.end_mi > start_mi:
                    doubled = 2 * margins.get(closure, _LEAST_MARGIN_H)
                    wider[closure] = max(wider.get(closure, doubled), closure.start_h - enter_h)
    margins |= wider
    return bool(wider)
