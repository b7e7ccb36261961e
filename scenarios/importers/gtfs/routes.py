"""Choose the routes of a feed, by mode or by name."""

from collections.abc import Sequence
from typing import NamedTuple

from scenarios.faults import Fault, InputError, loosely, suggest
from scenarios.importers.gtfs.feed import Feed
from scenarios.words import count, listing


class Mode(NamedTuple):
    route_types: Sequence[int]
    """GTFS's own, and the extended ones."""
    capacity: int
    """A guess at the passengers on one full vehicle, which no feed gives."""


MODES = {
    "tram": Mode([0, 5, *range(900, 1000)], 250),
    "metro": Mode([1, *range(400, 405), *range(500, 700)], 1500),
    "rail": Mode([2, *range(100, 200), *range(300, 400)], 1500),
    "monorail": Mode([12, 405], 600),
    "funicular": Mode([7, 1400], 100),
    "bus": Mode([3, 11, *range(200, 300), *range(700, 900)], 80),
    "ferry": Mode([4, *range(1000, 1100), 1200], 300),
    "other": Mode([], 100),
}
ON_RAILS = ("tram", "metro", "rail", "monorail", "funicular")
_MODE_OF = {kind: name for name, mode in MODES.items() for kind in mode.route_types}


class GtfsRoute(NamedTuple):
    name: str
    mode: str


def choose_routes(
    feed: Feed, modes: Sequence[str], names: Sequence[str]
) -> tuple[dict[str, GtfsRoute], list[str]]:
    """The routes by their id, and notes. Routes that are named may be of any mode."""
    rows = feed.table("routes", ["route_id", "route_type"], ["route_short_name", "route_long_name"])
    feed.require_unique("routes", rows.route_id)
    rows["mode"] = [_MODE_OF.get(kind, "other") for kind in feed.numbers("routes", rows.route_type)]
    wanted = [_mode_named(mode) for mode in modes] or (list(MODES) if names else list(ON_RAILS))
    chosen = rows[rows["mode"].isin(wanted)]
    if chosen.empty:
        problem = f"it has no {' or '.join(wanted)} routes"
        fix = f"choose from its modes: {listing(rows['mode'].unique()) or 'none'}"
        raise InputError(Fault(feed.file("routes"), problem, fix))
    others = rows["mode"][~rows["mode"].isin(wanted)].value_counts()
    left_out = listing([count(number, f"{mode} route") for mode, number in others.items()])
    if names:
        labels = chosen[["route_id", "route_short_name", "route_long_name"]]
        known = [label for label in dict.fromkeys(labels.to_numpy().T.flat) if label]
        meant = [_labels_meant(feed, name, known) for name in names]
        chosen = chosen[labels.isin([label for alike in meant for label in alike]).any(axis=1)]
    routes = {
        row.route_id: GtfsRoute(row.route_short_name or row.route_id, row.mode)
        for row in chosen.itertuples()
    }
    return routes, [f"Left out, as other modes: {left_out}."] if left_out and not names else []


def _labels_meant(feed: Feed, name: str, known: list[str]) -> list[str]:
    if name in known:
        return [name]
    if alike := [label for label in known if loosely(label) == loosely(name)]:
        return alike
    raise InputError(
        Fault(feed.file("routes"), f"there is no route '{name}'", suggest(name, known))
    )


def _mode_named(name: str) -> str:
    mode = {"subway": "metro", "train": "rail"}.get(loosely(name), loosely(name))
    if mode.isdecimal() and int(mode) in _MODE_OF:
        return _MODE_OF[int(mode)]
    if mode not in MODES:
        raise InputError(Fault("modes", f"there is no mode '{name}'", f"use {', '.join(MODES)}"))
    return mode
