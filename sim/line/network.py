"""The static model of a railway and a plan, which all replications share."""

from collections.abc import Iterable
from itertools import accumulate

import networkx as nx
import numpy as np

from scenarios.faults import Fault, InputError
from scenarios.railway.checks import STALL_FIX
from scenarios.railway.model import Railway
from scenarios.railway.network import legs
from scenarios.railway.rows import Route
from sim.line.course import LinkCourse, course_of
from sim.line.itinerary import Itinerary, Numbering
from sim.line.layout import Layout, lay_out
from sim.line.physics import Floats
from sim.line.timings import timings_of


class LineNetwork:
    """The links that the routes use, numbered, with an itinerary for each route."""

    def __init__(self, railway: Railway, routes: Iterable[Route]) -> None:
        self.railway = railway
        self.streams = {name: 2 * number for number, name in enumerate(railway.type_named)}
        """A stream is a train type in one direction. This is each type's forward stream; its
        reverse stream has the next number."""
        distinct = {(route.origin, route.type, route.links): route for route in routes}
        used = {name for route in distinct.values() for name in route.links}
        self.layouts: dict[str, Layout] = {
            link.name: lay_out(railway, link) for link in railway.links if link.name in used
        }
        self.limited_nodes = {
            name: number
            for number, name in enumerate(n.name for n in railway.nodes if n.tracks is not None)
        }
        """The index of each node of limited capacity."""
        self.node_tracks = np.array(
            [railway.node_named[n].tracks for n in self.limited_nodes], dtype=np.int64
        )
        self.numbering = self._number_blocks()
        self.territories = self._find_territories()
        self.lane_of = self._number_lanes()
        self.timings: dict[str, Floats] = {}
        """For each link, the timings of every stream that uses it."""
        self._itineraries = {
            key: Itinerary(self._courses(route), railway.node_named, self.numbering)
            for key, route in distinct.items()
        }
        rows: list[tuple[tuple[int, ...], tuple[float, ...]]] = []
        for itinerary in self._itineraries.values():
            itinerary.first_row = len(rows)
            rows += itinerary.deadlock_rows(self.lane_of, self.limited_nodes)
        self.paths = np.array([path for path, _ in rows], dtype=np.int64)
        self.sizes = np.array([sizes for _, sizes in rows], dtype=np.float64)

    def itinerary(self, route: Route) -> Itinerary:
        return self._itineraries[route.origin, route.type, route.links]

    def _courses(self, route: Route) -> list[LinkCourse]:
        courses = []
        for link, direction in legs(self.railway, route):
            train_type = self.railway.type_named[route.type]
            course = course_of(self.railway, self.layouts[link.name], train_type, direction)
            if course.stall_mi is not None:
                problem = str(course.grade_trouble(self.railway))
                raise InputError(Fault("train_types.csv", problem, STALL_FIX))
            times = timings_of(course)
            table = self.timings.setdefault(
                link.name, np.zeros((2 * len(self.streams), *times.shape))
            )
            table[self.streams[route.type] + direction] = times
            courses.append(course)
        return courses

    def _number_blocks(self) -> dict[str, Numbering]:
        """Blocks and lanes are numbered in pairs, main then second, even on single track."""
        numbering, sections, blocks = {}, 0, 0
        for name, layout in self.layouts.items():
            sizes = (2 * (len(section.edges) - 1) for section in layout.sections)
            *firsts, blocks = accumulate(sizes, initial=blocks)
            numbering[name] = Numbering(sections, tuple(firsts))
            sections += len(layout.sections)
        return numbering

    def _find_territories(self) -> list[list[str]]:
        """Group the links joined by nodes of limited capacity: a deadlock can span such a group."""
        joined = nx.utils.UnionFind(self.layouts)
        for node in self.limited_nodes:
            joined.union(*(n for n, layout in self.layouts.items() if node in layout.link.ends(0)))
        groups: dict[str, list[str]] = {}
        for name in self.layouts:
            groups.setdefault(joined[name], []).append(name)
        return list(groups.values())

    def _number_lanes(self) -> list[int]:
        """For each section of the network, the number of its main lane within its territory."""
        lane_of: dict[int, int] = {}
        for territory in self.territories:
            sections = (
                self.numbering[name].first_section + number
                for name in territory
                for number in range(len(self.layouts[name].sections))
            )
            lane_of |= {section: 2 * count for count, section in enumerate(sections)}
        return [lane_of[section] for section in range(len(lane_of))]
