"""A link as seen by one train type in one direction: the sidings it fits, and where it may stop."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from scenarios.railway.model import Railway
from scenarios.railway.rows import DIRECTIONS, TrainType
from sim.line.layout import MAIN, SECOND, Layout, TrackSection
from sim.line.motion import (
    TOLERANCE_MI,
    BlockProfile,
    BlockProfiles,
    MotionCache,
    ScheduledStops,
    motion_of,
)
from sim.line.physics import consist_of, steepest_start_pct

_JUST_INSIDE_MI = 1e-7
"""A train that stops at the start of a link has left its node, and stands on the line."""


class CourseBlock(NamedTuple):
    """A signal block on a course."""

    passage: int
    """The index of its section, in travel order."""
    number: int
    """Its index within the section, in milepost order."""
    start_mi: float
    """The milepost at which the train enters it."""


@dataclass(frozen=True)
class Passage:
    """One section of a course, with what the train type may do there."""

    number: int
    """The index of the section, in milepost order."""
    section: TrackSection
    blocks: range
    tracks: tuple[int, ...]
    """The tracks that the train may use, its normal track first."""
    reach_mi: float
    """The distance from the entry to the last signal at which the train may stop."""
    meet_point: bool
    """Whether the train can stand here, clear of single track, while another train goes by."""


class LinkCourse:
    """The blocks and sections of a link in travel order, for one train type and direction.

    Signal `k` stands at the start of block `k`; the last one stands at the far node.
    """

    def __init__(
        self, layout: Layout, train_type: TrainType, direction: int, adhesion: float, turnout: float
    ) -> None:
        self.layout, self.train_type, self.direction = layout, train_type, direction
        self.turnout_mph = turnout
        self.motion: MotionCache = motion_of(consist_of(train_type, adhesion))
        self.normal_track = layout.normal_track(direction)
        order = -1 if direction else 1
        self._sections = list(enumerate(layout.sections))[::order]
        self.blocks: list[CourseBlock] = []
        self.profiles: list[BlockProfile] = []
        for passage, (_, section) in enumerate(self._sections):
            for number, span in list(enumerate(pairwise(section.edges)))[::order]:
                pieces = layout.pieces(*span, train_type)[::order]
                self.blocks.append(CourseBlock(passage, number, span[direction]))
                oriented = ((n, g * order, v) for n, g, v in pieces)
                self.profiles.append(self.motion.profile(oriented, self._stops_in(*span[::order])))
        self._signal_mi = [0.0, *accumulate(profile.length_mi for profile in self.profiles)]
        self._step_profiles: dict[range, tuple[tuple[BlockProfiles, ...], ...]] = {}
        self.stall_mi: float | None = None
        steepest = steepest_start_pct(self.motion.consist)
        self._steep = [max(p[1] for p in profile.pieces) > steepest for profile in self.profiles]
        self.may_stop = self._find_stops(hilly=steepest < 0 or any(self._steep))
        ends = [0, *accumulate(len(section.edges) - 1 for _, section in self._sections)]
        self.passages = [
            self._passage(number, section, range(*span))
            for (number, section), span in zip(self._sections, pairwise(ends), strict=True)
        ]

    def _stops_in(self, entry_mi: float, exit_mi: float) -> ScheduledStops:
        """The scheduled stops in a block.

        A stop at a signal belongs to the block before it, unless that signal begins the link.
        """
        stops = []
        for stop in self.layout.stops:
            at_mi = min(stop.at_mi, self.layout.link.length_mi)
            into_mi = round((at_mi - entry_mi) * (-1 if self.direction else 1), 10)
            inside = 0 < into_mi <= round(abs(exit_mi - entry_mi), 10)
            if stop.type == self.train_type.name and (
                inside or (not into_mi and not self.profiles)
            ):
                stops.append((into_mi or _JUST_INSIDE_MI, stop.dwell_min / 60))
        return tuple(sorted(stops))

    def _find_stops(self, hilly: bool) -> list[bool]:
        """For each signal, whether a train stopped there can reach the next such signal."""
        may_stop = [True] * (len(self.blocks) + 1)
        following = len(self.blocks)
        for signal in reversed(range(len(self.blocks)) if hilly else ()):
            standing = self.motion.standing(tuple(self.profiles[self._tail_block(signal) : signal]))
            short_mi = standing.extend(tuple(self.profiles[signal:following])).stalls_before_mi
            may_stop[signal] = short_mi is None
            if short_mi is None:
                following = signal
            elif signal == 0:
                along = self._signal_mi[following] - short_mi
                self.stall_mi = self.layout.link.length_mi - along if self.direction else along
        return may_stop

    def _tail_block(self, signal: int) -> int:
        tail_mi = self._signal_mi[signal] - self.train_type.length_mi
        return next((k for k in range(signal, 0, -1) if self._signal_mi[k] <= tail_mi), 0)

    def _passage(self, number: int, section: TrackSection, blocks: range) -> Passage:
        stops = [signal for signal in blocks if self.may_stop[signal + 1]]
        reach_mi = self._signal_mi[stops[-1] + 1] - self._signal_mi[blocks[0]] if stops else 0.0
        # Slowing for a switch could cost the momentum that a steep grade near it needs.
        near_mi = self._signal_mi[blocks.stop] + self.train_type.length_mi
        last = blocks.stop
        while last < len(self.blocks) and (
            self._signal_mi[last] < near_mi or not self.may_stop[last]
        ):
            last += 1
        gentle = not any(self._steep[self._tail_block(blocks.start) : last])
        stoppable = self.may_stop[blocks.start] and self.may_stop[blocks.stop]
        either = section.admits(self.train_type) and gentle and stoppable
        fits = reach_mi >= self.train_type.length_mi - TOLERANCE_MI / 2
        tracks = (self.normal_track, 1 - self.normal_track) if either else (self.normal_track,)
        meet_point = section.double and fits and self.may_stop[blocks.stop]
        return Passage(number, section, blocks, tracks, reach_mi, meet_point)

    def steps(self) -> list[range]:
        """The runs of blocks between signals at which the train may stop."""
        signals = [0, *(k for k, allowed in enumerate(self.may_stop) if allowed and k)]
        return [range(*span) for span in pairwise(signals)]

    def switch_mph(self, passage: int) -> float:
        """The speed through a switch onto or off this passage's second track."""
        siding = self.passages[passage].section.siding
        return (siding and siding.speed_limit_mph) or self.turnout_mph

    def profiles_of(self, step: range) -> tuple[tuple[BlockProfiles, ...], ...]:
        """A step's block profiles, by the track it is entered from and then the track it takes."""
        if step not in self._step_profiles:
            tracks = (MAIN, SECOND)
            self._step_profiles[step] = tuple(
                tuple(self._profiles_on(step, before, track) for track in tracks)
                for before in tracks
            )
        return self._step_profiles[step]

    def _profiles_on(self, step: range, before: int, track: int) -> BlockProfiles:
        passage = self.blocks[step.start].passage
        siding = self.passages[passage].section.siding
        profiles = self.profiles[step.start : step.stop]
        if track == SECOND and siding and (cap := siding.speed_limit_mph):
            profiles = [
                self.motion.profile(((n, g, min(v, cap)) for n, g, v in s.pieces), s.stops)
                for s in profiles
            ]
        if step.start == 0:
            before = MAIN if siding else track
        if before != track and step.start == self.passages[passage].blocks.start:
            switch = self.switch_mph(passage if track == SECOND else passage - 1)
            profiles[0] = self.motion.profile(
                [(0.0, 0.0, switch), *profiles[0].pieces], profiles[0].stops
            )
        return tuple(profiles)

    def normal_profiles(self) -> list[BlockProfiles]:
        return [tuple(self.profiles[step.start : step.stop]) for step in self.steps()]

    def grade_trouble(self, railway: Railway) -> str | None:
        """A message that says where the train stalls or must not be stopped, if anywhere."""
        link = self.layout.link
        who = f"train type '{self.train_type.name}'"
        where = f"link '{link.name}' ({DIRECTIONS[self.direction]})"
        if self.stall_mi is not None:
            at = railway.milepost(self.stall_mi)
            return f"{who} is too heavy to climb {where}: it stalls at {at}"
        places = [
            b.start_mi
            for b, allowed in zip(self.blocks, self.may_stop, strict=False)
            if not allowed
        ]
        if not places:
            return None
        shown = ", ".join(railway.milepost(at) for at in places[:5])
        more = f" and {len(places) - 5} more signals" if len(places) > 5 else ""
        return f"{who} could not restart on {where} at {shown}{more}, so it is never stopped there"


_course = lru_cache(maxsize=8192)(LinkCourse)


def course_of(
    railway: Railway, layout: Layout, train_type: TrainType, direction: int
) -> LinkCourse:
    settings = railway.settings
    return _course(layout, train_type, direction, settings.adhesion, settings.turnout_speed_mph)
