"""Judge a simulation from the scenario and the occupancy table alone. Shares no code with it."""

from collections import defaultdict
from itertools import pairwise

NEAR_MI = 0.0021
NEAR_H = 1e-7
FRA_MPH = {
    False: [10, 25, 40, 60, 80, 80, 80, 80, 80],
    True: [15, 30, 60, 80, 90, 110, 125, 160, 200],
}


def faults(railway, occupancy):
    """Every breach found, in words. The railway must have a timetable, to say who should arrive."""
    rows = list(occupancy.itertuples())
    by_train = defaultdict(list)
    for row in rows:
        by_train[row.train].append(row)
    found = [*shared_track(rows), *closed_track(railway, rows)]
    found += [
        f"{name} is not in the timetable"
        for name in by_train.keys() - {t.train for t in railway.timetable}
    ]
    stays = defaultdict(list)
    for train in railway.timetable:
        path = sorted(by_train[train.train], key=lambda row: row.enter_h)
        found += [f"{train.train}: {fault}" for fault in journey(railway, train, path, stays)]
    return found + list(overfull_nodes(railway, stays))


def shared_track(rows):
    by_track = defaultdict(list)
    for row in rows:
        by_track[row.link, row.track].append(row)
    for held in by_track.values():
        present = []
        for row in sorted(held, key=lambda row: row.enter_h):
            present = [other for other in present if other.clear_h > row.enter_h + NEAR_H]
            for other in present:
                if min(row.end_mi, other.end_mi) - max(row.start_mi, other.start_mi) > 1e-6:
                    yield f"{row.train} and {other.train} share {row.link} at {row.start_mi}"
            present.append(row)


def closed_track(railway, rows):
    for closure in railway.closures:
        for row in rows:
            there = row.link == closure.link and closure.track in (None, row.track)
            near = min(row.end_mi, closure.end_mi) - max(row.start_mi, closure.start_mi) > 1e-6
            if (
                there
                and near
                and min(row.clear_h, closure.end_h) - max(row.enter_h, closure.start_h) > NEAR_H
            ):
                yield f"{row.train} is on closed track on {row.link} at {row.start_mi}"


def journey(railway, train, path, stays):
    if not path:
        yield "never ran"
        return
    if path[0].enter_h < train.departure_h - NEAR_H:
        yield "left early"
    kind, node, previous = railway.type_named[train.type], train.origin, None
    by_link = defaultdict(list)
    for row in path:
        by_link[row.link].append(row)
    for name, rows in by_link.items():
        link = railway.link_named[name]
        if node not in (link.from_node, link.to_node):
            yield f"jumped from {node} to {name}"
        if previous:
            stays[node].append((previous.clear_h, rows[0].enter_h))
        forward = node == link.from_node
        edges = [(row.start_mi, row.end_mi) for row in (rows if forward else rows[::-1])]
        joints = [0, *(at for edge in edges for at in edge), link.length_mi]
        if any(abs(a - b) > 1e-6 for a, b in zip(joints[::2], joints[1::2], strict=True)):
            yield f"skipped part of {name}"
        yield from wrong_track(railway, link, kind, rows)
        yield from too_fast(railway, link, kind, rows)
        node, previous = (link.to_node if forward else link.from_node), rows[-1]
    if node != train.destination:
        yield f"ended at {node}"


def siding_at(railway, link, row):
    for siding in railway.sidings_on(link) if link.tracks == 1 and row.track == "second" else ():
        if siding.start_mi - NEAR_MI <= row.start_mi and row.end_mi <= siding.end_mi + NEAR_MI:
            return siding
    return None


def wrong_track(railway, link, kind, rows):
    for row in rows:
        if row.track == "second" and link.tracks == 1:
            siding = siding_at(railway, link, row)
            if siding is None:
                yield f"ran on a track that is not there, on {link.name} at {row.start_mi}"
            elif siding.length_ft < kind.length_ft:
                yield f"does not fit siding {siding.name}"


def least_hours(railway, link, kind, row):
    """To cross a block at the limit of each part of it."""
    stretches = [s for s in railway.profile if s.link == link.name and s.speed_limit_mph]
    cuts = {
        at for s in stretches for at in (s.start_mi, s.end_mi) if row.start_mi < at < row.end_mi
    }
    siding, hours = siding_at(railway, link, row), 0
    for low, high in pairwise(sorted({row.start_mi, row.end_mi, *cuts})):
        posted = [s.speed_limit_mph for s in stretches if s.start_mi < (low + high) / 2 < s.end_mi]
        posted += [link.speed_limit_mph] if link.speed_limit_mph else []
        limit = min(posted, default=FRA_MPH[kind.passenger][link.track_class - 1])
        hours += (high - low) / min(
            limit, kind.max_speed_mph, (siding and siding.speed_limit_mph) or limit
        )
    return hours


def too_fast(railway, link, kind, rows):
    length_mi = kind.length_ft / 5280
    for index, row in enumerate(rows):
        least = least_hours(railway, link, kind, row)
        if (
            index + 1 < len(rows)
            and rows[index + 1].enter_h - row.enter_h < least * (1 - 1e-6) - NEAR_H
        ):
            yield f"speeding on {link.name} at {row.start_mi}"
        if (
            row.clear_h - row.enter_h
            < (least + length_mi / kind.max_speed_mph) * (1 - 1e-6) - NEAR_H
        ):
            yield f"cleared {link.name} at {row.start_mi} sooner than its length allows"
        ahead_mi = 0
        for later in rows[index + 1 :]:
            if ahead_mi < length_mi - 1e-6 and later.enter_h > row.clear_h + NEAR_H:
                yield f"gave up {link.name} at {row.start_mi} with its tail still on it"
            ahead_mi += later.end_mi - later.start_mi


def overfull_nodes(railway, stays):
    """A train that is off one link before it is on the next stands in the node."""
    for node in railway.nodes:
        inside = [(start, end) for start, end in stays[node.name] if end > start + NEAR_H]
        for start, _ in inside if node.tracks is not None else ():
            if sum(a <= start < b - NEAR_H for a, b in inside) > node.tracks:
                yield f"node {node.name} holds too many trains at hour {start}"
