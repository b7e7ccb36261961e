"""A route as one type of train runs it: the steps from signal to signal, and its free run."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scenarios.railway.rows import Node
from sim.line import safety
from sim.line.course import Course
from sim.line.motion import SLACK_MI, Shapes, run_alone
from sim.line.timings import REACHED, RUN, SPEED, timings_of


class Place(NamedTuple):
    """One section of a route."""

    leg: int
    course: Course
    passage: int
    """Its number on the link, in travel order."""
    section: int
    """Its number in the whole network."""
    run_h: float
    to_link_end_h: float
    speed_mph: float
    """At its end, with nothing in the way."""


class Step(NamedTuple):
    """From one signal at which the train may stop to the next."""

    place: int
    """The section that it ends in."""
    entered: tuple[int, ...]
    """The places that it newly enters, for which the dispatcher is asked."""
    tracks: tuple[int, ...]
    blocks: tuple[int, ...]
    """On the main track; the block beside each has the next number."""
    shapes: tuple[tuple[Shapes, ...], ...]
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
    def __init__(
        self,
        courses: Sequence[Course],
        nodes: Mapping[str, Node],
        numbering: Mapping[str, Numbering],
    ) -> None:
        self.courses = courses
        self.train_type = courses[0].train_type
        self.motion = courses[0].motion
        self.nodes = [nodes[course.layout.link.ends(course.direction)[0]] for course in courses]
        self.dwells_h = [0.0, *(node.dwell_min / 60 for node in self.nodes[1:])]
        self.places: list[Place] = []
        self.steps: list[Step] = []
        self.first_blocks: list[int] = []
        """For each link, how many blocks come before it."""
        self.length_mi = 0.0
        for leg, course in enumerate(courses):
            self._add_link(leg, course, numbering[course.layout.link.name])
        self._run_free()
        self.first_row = 0
        """Of its rows in the network's safety tables."""

    def _add_link(self, leg: int, course: Course, numbering: Numbering) -> None:
        times, first = timings_of(course), len(self.places)
        self.first_blocks.append(sum(len(earlier.blocks) for earlier in self.courses[:leg]))
        for row, passage in enumerate(course.passages):
            section = numbering.first_section + passage.number
            run_h, reached_h, speed = times[row, [RUN, REACHED, SPEED]].tolist()
            to_end_h = float(times[-1, REACHED]) - reached_h
            self.places.append(Place(leg, course, row, section, run_h, to_end_h, speed))
        for step in course.steps():
            blocks = course.blocks[step.start : step.stop]
            last = blocks[-1].passage
            before = course.blocks[step.start - 1].passage if step.start else -1
            tracks = course.passages[last].tracks
            self.length_mi += sum(
                shape.length_mi for shape in course.shapes[step.start : step.stop]
            )
            self.steps.append(
                Step(
                    place=first + last,
                    entered=tuple(range(first + before + 1, first + last + 1)),
                    tracks=tracks,
                    blocks=tuple(
                        numbering.first_blocks[course.passages[b.passage].number] + 2 * b.number
                        for b in blocks
                    ),
                    shapes=course.shapes_of(step),
                    node=None if step.start else self.nodes[leg],
                    start_mi=blocks[0].start_mi,
                    along_mi=self.length_mi,
                )
            )

    def _run_free(self) -> None:
        """Time the train alone on the railway: at each node, and from end to end."""
        self.free_link_h: list[float] = []
        stretch: list[Course] = []
        for leg, course in enumerate(self.courses):
            stretch.append(course)
            if leg + 1 == len(self.courses) or self.dwells_h[leg + 1]:
                run = run_alone(self.motion.at_node, (s for c in stretch for s in c.home_steps()))
                first, times = 0, []
                for each in stretch:
                    times.append(run.enters[first])
                    first += len(each.blocks)
                ends = [*times[1:], run.hours]
                self.free_link_h += [end - start for start, end in zip(times, ends, strict=True)]
                stretch = []
        self.free_run_h = sum(self.free_link_h) + sum(self.dwells_h)

    def safety_rows(
        self, lane_of: Sequence[int], holding: Mapping[str, int]
    ) -> list[tuple[tuple[int, ...], tuple[float, ...]]]:
        """Its rows of `paths` and `sizes`. `holding` numbers the nodes of limited room."""
        rows: list[tuple[tuple[int, ...], tuple[float, ...]]] = []
        for place in self.places:
            course, passage = place.course, place.course.passages[place.passage]
            node = safety.NO_NODE
            if place.passage == len(course.passages) - 1:
                far = self.nodes[place.leg + 1].name if place.leg + 1 < len(self.nodes) else ""
                node = holding.get(far, safety.SINK)
            # A train that waits takes the siding, and leaves the main to those too long for it.
            park = passage.tracks[-1] if passage.section.siding else course.home
            before = course.passages[place.passage - 1].section
            path = (
                lane_of[place.section],
                course.direction,
                course.home,
                len(passage.tracks) == 2,
                park if passage.berth else -1,
                node,
                place.passage > 0 and before.double and passage.section.double,
            )
            length_mi = self.train_type.length_mi - SLACK_MI / 2
            rows.append((path, (passage.section.length_mi, passage.reach_mi, length_mi)))
        return rows
