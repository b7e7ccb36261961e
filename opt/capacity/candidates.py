"""Propose track projects from a railway's layout, and keep those where trains wait most."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

from scenarios.io.units import FEET_PER_MILE, KM_PER_MILE, convert
from scenarios.railway.checks import MILEPOST_TOLERANCE_MI
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan
from scenarios.railway.projects import Kind, PlacedProject, Project, UnitCosts, works_of
from scenarios.railway.rows import Link, Siding

Waits = dict[tuple[str, float], float]
"""Hours waited, by link and milepost."""

_MARGIN = 1.1
"""A siding is built this much longer than the train that it is for."""
_SHORTEST_GAP_MI = 0.1
_PLACES = ((1 / 2, 1.0), (1 / 3, 0.4), (2 / 3, 0.4))
"""Where in a gap a siding may go, and its promise beside that of one in the middle."""
_TURNS: tuple[Kind, ...] = ("new siding", "longer siding", "new siding", "second track")
"""The kinds take turns, so that a guess at what pays does not leave one of them untried."""


class Span(NamedTuple):
    start_mi: float
    end_mi: float

    @property
    def length_mi(self) -> float:
        return self.end_mi - self.start_mi


def train_lengths_ft(railway: Railway, link: Link) -> list[float]:
    """Of the types that use a link today, longest first."""
    types = {route.type for route in baseline_plan(railway) if link.name in route.links}
    return sorted({railway.type_named[name].length_ft for name in types}, reverse=True)


def passing_places(railway: Railway, link: Link) -> list[Siding]:
    """The sidings that every train on the link fits."""
    longest_ft = max(train_lengths_ft(railway, link), default=0)
    return [siding for siding in railway.sidings_on(link) if siding.length_ft >= longest_ft]


def candidates(
    railway: Railway, links: list[Link], waits: Waits, rates: UnitCosts, most: int
) -> list[PlacedProject]:
    """In order along the links. Each kind is picked by the hours waited near it, for its cost."""
    by_kind: dict[Kind, list[tuple[float, PlacedProject]]] = defaultdict(list)
    for link in links:
        for project, waited_h in _proposals(railway, link, waits):
            works = works_of(railway, project)
            by_kind[works.kind].append((waited_h / works.cost(rates), works))
    queues = {kind: sorted(found, key=lambda each: each[0]) for kind, found in by_kind.items()}
    turns = islice(cycle(_TURNS), most * len(_TURNS))
    picked = islice((queues[kind].pop()[1] for kind in turns if queues.get(kind)), most)
    order = {link.name: number for number, link in enumerate(links)}
    return sorted(picked, key=lambda works: (order[works.siding.link], works.siding.start_mi))


def _gaps(link: Link, sidings: list[Siding]) -> list[Span]:
    """The single track before each siding, and after the last."""
    starts, ends = [0.0, *(s.end_mi for s in sidings)], [*(s.start_mi for s in sidings)]
    return list(map(Span, starts, [*ends, link.length_mi]))


def _proposals(railway: Railway, link: Link, waits: Waits) -> Iterator[tuple[Project, float]]:
    """Each with the hours of waiting that it might relieve."""
    lengths_ft = train_lengths_ft(railway, link)
    sidings, stretches = railway.sidings_on(link), _gaps(link, passing_places(railway, link))
    gaps, siding_mi = _gaps(link, sidings), _siding_ft(lengths_ft[0]) / FEET_PER_MILE
    here = [(at_mi, hours) for (name, at_mi), hours in waits.items() if name == link.name]

    def waited_h(span: Span) -> float:
        """A span's share of the waits for the stretch between passing places that it lies in."""
        start_mi, end_mi = next(each for each in stretches if each.end_mi >= sum(span) / 2)
        low_mi, high_mi = start_mi - MILEPOST_TOLERANCE_MI, end_mi + MILEPOST_TOLERANCE_MI
        total_h = sum(hours for at_mi, hours in here if low_mi <= at_mi <= high_mi)
        return total_h * span.length_mi / (end_mi - start_mi)

    for gap in gaps:
        if gap.length_mi >= _SHORTEST_GAP_MI:
            start, end = map(railway.milepost, gap)
            name = f"Second track, {start} to {end.split()[1]}"
            yield _project(railway, link, name, gap), waited_h(gap)
        for part, promise in _PLACES:
            middle_mi = gap.start_mi + part * gap.length_mi
            if min(part, 1 - part) * gap.length_mi >= max(siding_mi, 1):
                span = Span(middle_mi - siding_mi / 2, middle_mi + siding_mi / 2)
                name = f"New siding at {railway.milepost(middle_mi)}"
                yield _project(railway, link, name, span), promise * waited_h(gap)
    for siding, before, after in zip(sidings, gaps, gaps[1:], strict=False):
        for length_ft in _lengths_to_try(siding, lengths_ft):
            added_mi = (length_ft - siding.length_ft) / FEET_PER_MILE
            if added_mi + _SHORTEST_GAP_MI <= max(before.length_mi, after.length_mi):
                span = Span(siding.start_mi, siding.end_mi + added_mi)
                if before.length_mi > after.length_mi:
                    span = Span(siding.start_mi - added_mi, siding.end_mi)
                size = f"{length_ft * 0.3048:,.0f} m" if railway.metric else f"{length_ft:,.0f} ft"
                # Two sidings may have one name, and two projects may not.
                twins = sum(other.name == siding.name for other in sidings) > 1
                which = siding.name + f" at {railway.milepost(siding.start_mi)}" * twins
                # A shorter one serves fewer of the trains.
                promise = 1.0 if length_ft >= lengths_ft[0] else 0.4
                relief_h = promise * waited_h(Span(before.start_mi, after.end_mi))
                yield _project(railway, link, f"Lengthen {which} to {size}", span), relief_h


def _lengths_to_try(siding: Siding, lengths_ft: list[float]) -> list[float]:
    """Enough for the longest train, and for the longest that is clearly shorter."""
    unfit = [length_ft for length_ft in lengths_ft if length_ft > siding.length_ft]
    shorter = [length_ft for length_ft in unfit if _MARGIN * length_ft < lengths_ft[0]]
    return list(dict.fromkeys(map(_siding_ft, unfit[:1] + shorter[:1])))


def _siding_ft(train_ft: float) -> int:
    return 100 * math.ceil(_MARGIN * train_ft / 100)


def _project(railway: Railway, link: Link, name: str, span: Span) -> Project:
    """Mileposts are rounded in the units of the input, so that its table reads back as it is."""
    per_mi = KM_PER_MILE if railway.metric else 1.0
    start_mi, end_mi = (convert(round(at_mi * per_mi, 3), 1 / per_mi) for at_mi in span)
    name += f" on {link.name}" if len(railway.links) > 1 else ""
    return Project(name=name, link=link.name, start_mi=max(start_mi, 0.0), end_mi=end_mi)
