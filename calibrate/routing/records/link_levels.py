"""Add up the fitted sections that lie along a scenario's link."""

from itertools import pairwise

import networkx as nx

from calibrate.routing.model import Regression, SectionLevel
from calibrate.routing.records.names import matched
from scenarios.faults import Fault, InputError, nearest
from scenarios.railway.rows import Link
from scenarios.words import listing


def link_level(fit: Regression, link: Link, direction: int) -> tuple[float, float]:
    """Its intercept and its size. A link that is timed only one way takes as long the other."""
    graph = nx.DiGraph()
    for level in fit.sections:
        graph.add_edge(level.stations[0], level.stations[-1], level=level, weight=level.size)
    stations = matched(link.ends(direction), graph)
    if missing := [node for node in link.ends(direction) if node not in stations]:
        problem = f"link '{link.name}' ends at '{missing[0]}', where it has no times for {fit.name}"
        like = nearest(missing[0], graph)
        fix = (
            f"rename the node '{like}'"
            if like
            else f"name nodes as its stations: {listing([*graph])}"
        )
        raise InputError(Fault("model.json", problem, fix))
    start, end = (stations[node] for node in link.ends(direction))
    if levels := _along(graph, start, end) or _along(graph, end, start):
        return sum(each.intercept.value for each in levels), sum(each.size for each in levels)
    problem = f"it has no times for {fit.name} between '{start}' and '{end}', on link '{link.name}'"
    raise InputError(Fault("model.json", problem, "fit it to records of trains over that link"))


def _along(graph: nx.DiGraph, start: str, end: str) -> list[SectionLevel]:
    if start == end or not nx.has_path(graph, start, end):
        return []
    levels = [graph.edges[pair]["level"] for pair in pairwise(nx.dijkstra_path(graph, start, end))]
    passed = [start, *(station for level in levels for station in level.stations[1:])]
    # Running through a station and coming back to it is no way to time a link.
    return levels if len(set(passed)) == len(passed) else []
