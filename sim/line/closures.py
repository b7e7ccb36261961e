"""Keep trains off track that is closed for maintenance.

A train may enter a lane before a closure only if it is predicted to clear it in time. Other trains
can still delay it there, so every replication is checked afterwards, and is run again with a wider
margin before each closure that was violated. The records therefore never show a violation.
"""

from collections.abc import Iterable

from scenarios.railway.rows import Closure
from sim.line.itinerary import RouteSection
from sim.line.state import Lane, TrainState
from sim.line.timings import RESTART, TAIL, timings_of

Margins = dict[Closure, float]
"""Hours before a closure by which trains should be clear of it."""

_MIN_MARGIN_H = 0.1


def closed_until(
    lane: Lane, route_section: RouteSection, now_h: float, lead_h: float, margins: Margins
) -> float | None:
    """Until when a closure holds a train that would enter in `lead_h`; None if none does."""
    course, section = route_section.course, lane.section
    times = timings_of(course)[route_section.passage]
    entry_mi = section.edges[-course.direction]
    for closure, *ends in lane.closed_spans:
        if closure.end_h <= now_h:
            continue
        near_mi, far_mi = sorted(abs(end - entry_mi) for end in ends)
        opens_h = closure.end_h - near_mi / course.train_type.max_speed_mph
        run_h = route_section.run_h * far_mi / section.length_mi + times[RESTART] + times[TAIL]
        clear_h = now_h + lead_h + run_h + margins.get(closure, _MIN_MARGIN_H)
        if now_h < opens_h and clear_h > closure.start_h:
            return opens_h
    return None


def widen_margins(trains: Iterable[TrainState], margins: Margins) -> bool:
    """Widen the margin of each closure that a train violated, and say whether there was any."""
    wider: Margins = {}
    for train in trains:
        for block, enter_h, clear_h in zip(
            train.blocks, train.enters_h, train.clears_h, strict=True
        ):
            for closure, start_mi, end_mi in block.lane.closed_spans:
                in_time = enter_h < closure.end_h and clear_h > closure.start_h
                if in_time and block.start_mi < end_mi and block.end_mi > start_mi:
                    doubled = 2 * margins.get(closure, _MIN_MARGIN_H)
                    wider[closure] = max(wider.get(closure, doubled), closure.start_h - enter_h)
    margins |= wider
    return bool(wider)
