"""Add up the fitted sections that lie along a scenario's link."""

from itertools import pairwise

import networkx as nx

from calibrate.routing.model import FittedSection, Regression
from calibrate.routing.records.names import matched
from scenarios.faults import Fault, InputError, nearest
from scenarios.railway.rows import Link
from scenarios.words import listing


def link_intercept(fit: Regression, link: Link, direction: int) -> tuple[float, float]:
    """The sums of the intercepts and of the sizes of a link's sections.

    A link that is timed in only one direction gets the same figures in the other.
    """
    graph = nx.DiGraph()
    for section in fit.sections:
        graph.add_edge(
            section.stations[0], section.stations[-1], section=section, weight=section.size
        )
    stations = matched(link.ends(direction), graph)
    if missing := [node for node in link.ends(direction) if node not in stations]:
        problem = f"link '{link.name}' ends at '{missing[0]}', where it has no times for {fit.name}"
        like = nearest(missing[0], graph)
        fix = (
            f"rename the node '{like}'"
            if like
            else f"name nodes as its stations: {listing([*graph])}"
        )
        raise InputError(Fault("the model", problem, fix))
    start, end = (stations[node] for node in link.ends(direction))
    if sections := _sections_between(graph, start, end) or _sections_between(graph, end, start):
        return sum(each.intercept.value for each in sections), sum(each.size for each in sections)
    problem = f"it has no times for {fit.name} between '{start}' and '{end}', on link '{link.name}'"
    raise InputError(Fault("the model", problem, "fit it to records of trains over that link"))


def _sections_between(graph: nx.DiGraph, start: str, end: str) -> list[FittedSection]:
    if start == end or not nx.has_path(graph, start, end):
        return []
    sections = [
        graph.edges[pair]["section"] for pair in pairwise(nx.dijkstra_path(graph, start, end))
    ]
    passed = [start, *(station for section in sections for station in section.stations[1:])]
    # A path that passes a station twice has doubled back, so it does not follow the link.
    return sections if len(set(passed)) == len(passed) else []
