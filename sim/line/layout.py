"""Divide a link into sections of single or double track, and those into signal blocks."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenarios.railway.checks import MILEPOST_TOLERANCE_MI
from scenarios.railway.model import Railway
from scenarios.railway.rows import Link, Siding, Stop, Stretch, TrainType
from scenarios.railway.standards import class_speed_mph

MAIN, SECOND = 0, 1

ProfilePiece = tuple[float, float, float]
"""Length (mi), grade (%) and speed limit (mph) of track along which neither changes."""


@dataclass(frozen=True)
class TrackSection:
    """Track between two places where trains can change track. Signals stand at its `edges`."""

    edges: tuple[float, ...]
    double: bool
    siding: Siding | None = None

    @property
    def length_mi(self) -> float:
        return self.edges[-1] - self.edges[0]

    def admits(self, train_type: TrainType) -> bool:
        """Whether there is a second track that the train fits."""
        siding = self.siding
        return self.double and (siding is None or train_type.length_ft <= siding.length_ft)


@dataclass(frozen=True)
class Layout:
    """A link's sections in milepost order."""

    link: Link
    sections: tuple[TrackSection, ...]
    profile: tuple[Stretch, ...]
    stops: tuple[Stop, ...]

    def normal_track(self, direction: int) -> int:
        """The track a train keeps to when nothing is in its way."""
        return direction if self.link.tracks == 2 else MAIN

    def pieces(self, start_mi: float, end_mi: float, train_type: TrainType) -> list[ProfilePiece]:
        """The grades and speed limits between two mileposts, for a forward train of this type."""
        link = self.link
        touching = [s for s in self.profile if s.start_mi < end_mi and s.end_mi > start_mi]
        cuts = {at for s in touching for at in (s.start_mi, s.end_mi) if start_mi < at < end_mi}
        pieces = []
        for low, high in pairwise(sorted({start_mi, end_mi, *cuts})):
            here = [s for s in touching if s.start_mi <= low and high <= s.end_mi]
            grade = next((s.grade_pct for s in here if s.grade_pct is not None), 0.0)
            limits = filter(None, [link.speed_limit_mph, *(s.speed_limit_mph for s in here)])
            limit = min(limits, default=class_speed_mph(link, train_type.passenger))
            pieces.append((high - low, grade, min(limit, train_type.max_speed_mph)))
        return pieces


def lay_out(railway: Railway, link: Link) -> Layout:
    settings = railway.settings

    def section(
        start: float, end: float, double: bool, siding: Siding | None = None
    ) -> TrackSection:
        return TrackSection(_divide(start, end, settings.signal_spacing_mi), double, siding)

    if link.tracks == 2:
        spacing = link.siding_spacing_mi or settings.crossover_spacing_mi
        sections = [section(a, b, True) for a, b in pairwise(_divide(0, link.length_mi, spacing))]
    else:
        sections, reached = [], 0.0
        for siding in railway.sidings_on(link):
            if siding.start_mi > reached + MILEPOST_TOLERANCE_MI:
                sections.append(section(reached, siding.start_mi, False))
                reached = siding.start_mi
            at_end = siding.end_mi > link.length_mi - MILEPOST_TOLERANCE_MI
            end = link.length_mi if at_end else siding.end_mi
            sections.append(section(reached, end, True, siding))
            reached = end
        if reached < link.length_mi:
            sections.append(section(reached, link.length_mi, False))
    profile = tuple(stretch for stretch in railway.profile if stretch.link == link.name)
    stops = tuple(stop for stop in railway.stops if stop.link == link.name)
    return Layout(link, tuple(sections), profile, stops)


def _divide(start: float, end: float, longest: float) -> tuple[float, ...]:
    parts = max(1, math.ceil((end - start) / longest - 1e-6))
    return tuple(np.linspace(start, end, parts + 1).tolist())
