"""Signs that local times cross a border between zones, or a change of the clocks."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from calibrate.routing.records.clock import date_of, day_name
from calibrate.routing.records.columns import ACTUAL, DELAYS, SCHEDULED
from calibrate.routing.records.legs import legs_of, stopping_patterns
from calibrate.routing.records.midnight import with_sort_times
from calibrate.routing.records.passages import steps_of
from calibrate.routing.records.zones import FileColumns, offsets_h
from scenarios.faults import Fault, InputError
from scenarios.words import count

_ZONE_EACH = "give each station's zone, in a column time_zone or with --time-zone STATION=ZONE"
_ONE_ZONE = "give the records' zone, as in --time-zone Europe/Berlin"
_SUMMER_TIMES = ("Europe/Berlin", "America/New_York", "Australia/Sydney", "Pacific/Auckland")
"""Their clocks change on the same nights as those of most railways that have summer time."""
_CHANGE_HOURS = (1, 4)
_ROUNDING_H = 1.5 / 60
_MOST_SHIFT_H = 3
_NEARLY_H = 0.25
_MOSTLY = 0.8
_FEW = 3


def refuse_clock_jumps(calls: pd.DataFrame, columns: FileColumns, no_zone: bool) -> None:
    """Raise `InputError` where rows are in running order, but the clock goes back along them.

    To sort them by time would make up runs that no train made.
    """
    steps = _listed_steps(calls)
    if (steps["hours"] < 0).mean() > 0.5 and not _by_name(steps):
        # Some files list the latest row first.
        steps = _listed_steps(calls[::-1])
    back = steps["hours"].between(-_MOST_SHIFT_H, -_ROUNDING_H) & ~steps["starts_over"]
    if not back.any():
        return
    night = _night_of_setback(steps).where(back & no_zone)
    sections = back.groupby([steps["from"], steps["to"]])
    runs, setbacks = sections.transform("size"), sections.transform("sum")
    enough = (runs >= _FEW) | ((runs == steps["trip"].nunique()) & night.isna())
    border = back & (setbacks >= _MOSTLY * runs) & enough
    if not _in_running_order(steps, border):
        return
    if border.any():
        at = runs[border].idxmax()
        share = "every journey" if setbacks[at] == runs[at] else f"{setbacks[at]:,} journeys"
        cause = f"on {share}, as at a border between time zones"
        fix = f"{_ZONE_EACH}; or else give each train its own name, and its rows in running order"
        raise _jump(calls, steps.loc[at], columns, cause, fix)
    if (at := night.first_valid_index()) is not None:
        cause = f"early on {day_name(night[at])}, when summer time ends in many places"
        raise _jump(calls, steps.loc[at], columns, cause, _ONE_ZONE)


def _listed_steps(calls: pd.DataFrame) -> pd.DataFrame:
    """The steps from station to station as the file lists them, or as its sequence numbers do."""
    keys = with_sort_times(calls).assign(line=np.arange(len(calls)))
    keys["trip"] = keys.groupby(["train", "day"]).ngroup()
    numbered = bool(keys["sequence"].notna().all())
    keys = keys.sort_values(["trip", "sequence", "line"] if numbered else ["train", "line"])
    keys["leave_h"] = 24 * keys["day"] + keys["key_h"] + keys["stand_h"]
    before = keys[["train", "trip", "station", "day", "leave_h", "line"]].shift()
    hours, days = 24 * keys["day"] + keys["key_h"] - before["leave_h"], keys["day"] - before["day"]
    one_trip = keys["trip"] == before["trip"]
    # A date under which a train runs on past midnight is that of its journey, and not of the row.
    past_midnight = (one_trip & (hours < -12)).groupby(keys["trip"]).transform("any")
    hours = hours.mask(one_trip & past_midnight & ~keys["key_is_dated"], (hours + 12) % 24 - 12)
    new_date = (keys["train"] == before["train"]) & (days.abs() == 1) & (days * hours >= 0)
    # Some files list all the arrivals, and then all the departures.
    arrives, departs = (calls.loc[keys.index, role].notna() for role in ACTUAL)
    other_list = (arrives & ~departs).shift(fill_value=False) & departs & ~arrives
    steps = keys[["train", "trip", "day"]].assign(
        **{"from": before["station"], "to": keys["station"]},
        before=keys.index.to_series().shift(),
        planned=keys["key_is_planned"],
        dated=keys["key_is_dated"],
        numbered=numbered,
        together=keys["line"] - before["line"] == 1,
        starts_over=keys.duplicated(["trip", "station"]) | other_list,
        leave_h=before["leave_h"],
        hours=hours,
    )
    return steps[(one_trip | new_date) & (hours.abs() < 12) & (steps["from"] != steps["to"])]


def _night_of_setback(steps: pd.DataFrame) -> pd.Series:
    """For each step that may span the end of summer time, that date."""
    found, nights = pd.Series(np.nan, index=steps.index), _change_nights(steps["day"])
    for night in nights.index[nights < 0]:
        since_h = (steps["leave_h"] - 24 * night).where(steps["dated"], steps["leave_h"] % 24)
        # The date of a time of day may be that on which its journey began.
        spans = steps["day"].between(night - 1, night) & since_h.between(*_CHANGE_HOURS)
        found[spans & (steps["hours"] >= -1)] = night
    return found


def _in_running_order(steps: pd.DataFrame, border: pd.Series) -> bool:
    """Whether the order of the rows is the trains' own, and not, say, that of the alphabet."""
    usual_h = steps.groupby(["from", "to"])["hours"].median().to_dict()
    borders = set(zip(steps.loc[border, "from"], steps.loc[border, "to"], strict=True))
    if any(_two_hours_apart(usual_h.get((b, a), np.nan), usual_h[a, b]) for a, b in borders):
        return True
    # No border takes time off both directions.
    if any((b, a) in borders for a, b in borders):
        return False
    forwards = steps["hours"] >= -_ROUNDING_H
    if steps["numbered"].all():
        return bool(forwards.any() or len(usual_h) == 1)
    crossing = steps["train"].isin(steps.loc[border, "train"])
    if borders and forwards[crossing].mean() < 0.5:
        return False
    if not _by_name(steps) and steps["trip"].nunique() >= _FEW:
        return bool(forwards[~border].mean() >= _MOSTLY)
    # The order could be chance, so nothing but an hour at a border may be amiss with it.
    an_hour = (steps["hours"][border] >= -1).all() and len(borders) <= max(len(usual_h) // 2, 1)
    as_listed = forwards[~border].mean() >= (0.95 if borders else _MOSTLY)
    return bool(an_hour and as_listed and steps["together"].mean() >= 0.5)


def _by_name(steps: pd.DataFrame) -> bool:
    """Whether each train's stations are listed in the order of their names."""
    return bool((steps["from"] < steps["to"]).mean() >= _MOSTLY)


def _two_hours_apart(one_way_h: float, back_h: float) -> bool:
    """A border adds an hour one way, and takes one off the other."""
    return abs(one_way_h - back_h - 2) < _NEARLY_H


def _jump(
    calls: pd.DataFrame, step: pd.Series, columns: FileColumns, cause: str, fix: str
) -> InputError:
    start, end = calls.loc[int(step["before"])], calls.loc[step.name]
    what = "the timetable goes" if step["planned"] else "the times go"
    problem = f"{what} back between {start['station']} and {end['station']} {cause}"
    own = columns[end["file"]]
    roles = (*(SCHEDULED if step["planned"] else ACTUAL), *ACTUAL, *DELAYS)
    header = next(own[role].header for role in roles if role in own)
    return InputError(Fault(end["file"], problem, fix, int(end["row"]), header))


def _change_nights(days: pd.Series) -> pd.Series:
    """By date, the hours by which many clocks go forward early on it."""
    dates = [day for day in np.unique(days.unique()[:, None] + np.arange(2)) if date_of(int(day))]
    midnights_h = 24 * pd.Series(dates, index=dates, dtype=float)
    zones = (pd.Series(zone, index=dates, dtype=object) for zone in _SUMMER_TIMES)
    shifts = pd.concat(offsets_h(z, midnights_h + 12) - offsets_h(z, midnights_h) for z in zones)
    return shifts[shifts.abs() > 0]


def notes_on_clocks(calls: pd.DataFrame, source: str) -> Iterator[str]:
    """For records with no zone: times that a zone would explain, though they may be right."""
    steps = steps_of(calls)
    sections = steps.groupby(["from", "to"])["run_h"]
    usual_h = sections.median()[sections.size() >= _FEW].to_dict()
    for (start, end), hours in usual_h.items():
        if _two_hours_apart(hours, usual_h.get((end, start), np.nan)):
            yield (
                f"{source}: {start} to {end} takes {60 * hours:.0f} min, and the way back "
                f"{60 * usual_h[end, start]:.0f}. If their time zones differ, {_ZONE_EACH}."
            )
    yield from _notes_on_order(calls, source)
    off_h = steps["run_h"] - sections.transform("median")
    for night, shift_h in _change_nights(calls["day"]).items():
        first_h, last_h = 24 * (night - calls["day"].min()) + np.array(_CHANGE_HOURS)
        under_way = (steps["enter_h"] < last_h) & (steps["exit_h"] > first_h)
        if len(odd := steps[under_way & ((off_h - shift_h).abs() < _NEARLY_H)]):
            yield (
                f"{odd['file'].iloc[0]}, row {odd['row'].iloc[0]}: {count(len(odd), 'run')} early "
                f"on {day_name(night)} took an hour {'more' if shift_h > 0 else 'less'} than "
                f"usual. If the clocks changed that night, {_ONE_ZONE}."
            )


def _notes_on_order(calls: pd.DataFrame, source: str) -> Iterator[str]:
    """In a file that is sorted by local time, a border shows only as two orders of stations."""
    orders: dict[frozenset[str], Counter[tuple[str, ...]]] = defaultdict(Counter)
    for pattern, legs in stopping_patterns(legs_of(calls[["journey", "leg", "station"]])).items():
        orders[frozenset(pattern)][min(pattern, pattern[::-1])] += legs
    for rivals in (counts.most_common(2) for counts in orders.values() if len(counts) > 1):
        (usual, most), (other, fewer) = rivals
        if fewer >= max(_FEW, (1 - _MOSTLY) * most):
            yield (
                f"{source}: by their times, {count(most, 'journey')} run {' > '.join(usual)} or "
                f"back, and {fewer:,} run {' > '.join(other)}. If the line crosses between time "
                f"zones, that order is wrong: {_ZONE_EACH}."
            )
            return
