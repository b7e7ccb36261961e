"""A route as one train type runs it: the steps from signal to signal, and its free running time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scenarios.railway.rows import Node
from sim.line import deadlock
from sim.line.course import LinkCourse
from sim.line.motion import TOLERANCE_MI, BlockProfiles, free_run
from sim.line.timings import REACHED, RUN, SPEED, timings_of


class RouteSection(NamedTuple):
    """One section of a route."""

    leg: int
    """The index of its link in the route."""
    course: LinkCourse
    passage: int
    """Its number on the link, in travel order."""
    section: int
    """Its number in the whole network."""
    run_h: float
    to_link_end_h: float
    speed_mph: float
    """The unimpeded speed at its end."""


class SignalStep(NamedTuple):
    """One extension of movement authority: from a signal where the train may stop to the next."""

    route_section: int
    """The section that it ends in."""
    entered: tuple[int, ...]
    """The route sections that it newly enters, for which the dispatcher is asked."""
    tracks: tuple[int, ...]
    blocks: tuple[int, ...]
    """On the main track; the block beside each has the next number."""
    profiles: tuple[tuple[BlockProfiles, ...], ...]
    """By the track before, then by the track taken."""
    node: Node | None
    """The node that it leaves, if it is the first on its link."""
    start_mi: float
    along_mi: float
    """From the origin to its end."""


class Numbering(NamedTuple):
    """Where a link's sections and blocks lie in the numbering of the whole network."""

    first_section: int
    first_blocks: tuple[int, ...]
    """By section."""


class Itinerary:
    """The sections and signal steps of a route, from its origin to its destination."""

    def __init__(
        self,
        courses: Sequence[LinkCourse],
        nodes: Mapping[str, Node],
        numbering: Mapping[str, Numbering],
    ) -> None:
        self.courses = courses
        self.train_type = courses[0].train_type
        self.motion = courses[0].motion
        self.nodes = [nodes[course.layout.link.ends(course.direction)[0]] for course in courses]
        self.dwells_h = [0.0, *(node.dwell_min / 60 for node in self.nodes[1:])]
        self.route_sections: list[RouteSection] = []
        self.steps: list[SignalStep] = []
        self.first_blocks: list[int] = []
        """For each link, how many blocks come before it."""
        self.length_mi = 0.0
        for leg, course in enumerate(courses):
            self._add_link(leg, course, numbering[course.layout.link.name])
        self._run_free()
        self.first_row = 0
        """Where its rows start in the network's `paths` and `sizes`."""

    def _add_link(self, leg: int, course: LinkCourse, numbering: Numbering) -> None:
        times, first = timings_of(course), len(self.route_sections)
        self.first_blocks.append(sum(len(earlier.blocks) for earlier in self.courses[:leg]))
        for row, passage in enumerate(course.passages):
            section = numbering.first_section + passage.number
            run_h, reached_h, speed = times[row, [RUN, REACHED, SPEED]].tolist()
            to_end_h = float(times[-1, REACHED]) - reached_h
            self.route_sections.append(
                RouteSection(leg, course, row, section, run_h, to_end_h, speed)
            )
        for step in course.steps():
            blocks = course.blocks[step.start : step.stop]
            last = blocks[-1].passage
            before = course.blocks[step.start - 1].passage if step.start else -1
            tracks = course.passages[last].tracks
            self.length_mi += sum(
                profile.length_mi for profile in course.profiles[step.start : step.stop]
            )
            self.steps.append(
                SignalStep(
                    route_section=first + last,
                    entered=tuple(range(first + before + 1, first + last + 1)),
                    tracks=tracks,
                    blocks=tuple(
                        numbering.first_blocks[course.passages[b.passage].number] + 2 * b.number
                        for b in blocks
                    ),
                    profiles=course.profiles_of(step),
                    node=None if step.start else self.nodes[leg],
                    start_mi=blocks[0].start_mi,
                    along_mi=self.length_mi,
                )
            )

    def _run_free(self) -> None:
        """Compute the free running time of each link, and of the whole route."""
        self.free_link_h: list[float] = []
        stretch: list[LinkCourse] = []
        for leg, course in enumerate(self.courses):
            stretch.append(course)
            if leg + 1 == len(self.courses) or self.dwells_h[leg + 1]:
                run = free_run(
                    self.motion.at_node, (s for c in stretch for s in c.normal_profiles())
                )
                first, times = 0, []
                for each in stretch:
                    times.append(run.enters[first])
                    first += len(each.blocks)
                ends = [*times[1:], run.hours]
                self.free_link_h += [end - start for start, end in zip(times, ends, strict=True)]
                stretch = []
        self.free_run_h = sum(self.free_link_h) + sum(self.dwells_h)

    def deadlock_rows(
        self, lane_of: Sequence[int], limited_nodes: Mapping[str, int]
    ) -> list[tuple[tuple[int, ...], tuple[float, ...]]]:
        """The route's rows of the tables `paths` and `sizes`, which `deadlock` describes."""
        rows: list[tuple[tuple[int, ...], tuple[float, ...]]] = []
        for route_section in self.route_sections:
            course, next_leg = route_section.course, route_section.leg + 1
            passage = course.passages[route_section.passage]
            node = deadlock.NO_NODE
            if route_section.passage == len(course.passages) - 1:
                far = self.nodes[next_leg].name if next_leg < len(self.nodes) else ""
                node = limited_nodes.get(far, deadlock.SINK)
            # A train that waits takes the siding, and leaves the main to those too long for it.
            park = passage.tracks[-1] if passage.section.siding else course.normal_track
            before = course.passages[route_section.passage - 1].section
            path = (
                lane_of[route_section.section],
                course.direction,
                course.normal_track,
                len(passage.tracks) == 2,
                park if passage.meet_point else -1,
                node,
                route_section.passage > 0 and before.double and passage.section.double,
            )
            length_mi = self.train_type.length_mi - TOLERANCE_MI / 2
            rows.append((path, (passage.section.length_mi, passage.reach_mi, length_mi)))
        return rows
