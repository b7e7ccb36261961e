"""The railway of a trial: one link, cut out of its network."""

import math
from collections import Counter

from calibrate.routing.design import Trial
from scenarios.railway.model import Railway
from scenarios.railway.network import baseline_plan, legs
from scenarios.railway.rows import Link, Route

_APPROACH_MI = 5.0
_USUAL_LINK_MI = 60.0


def stopping_nodes(railway: Railway) -> dict[str, float]:
    """The nodes at which trains come to rest, with the hours they dwell there.

    These are the ends of the line, nodes with a dwell, and nodes that today's trains only start
    or end at. Trains are taken to run through every other node.
    """
    plan = baseline_plan(railway)
    degree = Counter(node for link in railway.links for node in link.ends(0))
    passed = {link.ends(way)[0] for route in plan for link, way in legs(railway, route)[1:]}
    ends = {node for route in plan for node in (route.origin, route.destination)} - passed
    terminals = ends | {node for node, links in degree.items() if links == 1}
    dwells = {node.name: node.dwell_min / 60 for node in railway.nodes if node.dwell_min}
    return dwells | dict.fromkeys(terminals, 0.0)


def link_alone(railway: Railway, trial: Trial, stopping: dict[str, float]) -> Railway:
    """The trial's link with its mix as the plan. At an end that trains run through, a few miles
    of double track let them come and go at speed."""
    link = railway.link_named[trial.link].model_copy(update={"from_node": "a", "to_node": "b"})
    real_from, real_to = railway.link_named[trial.link].ends(0)

    def approach(start: str, end: str) -> Link:
        shape = {"length_mi": _APPROACH_MI, "tracks": 2, "siding_spacing_mi": _APPROACH_MI}
        # No real link has a ">" in its name.
        return link.model_copy(
            update={"name": f"{start}>{end}", "from_node": start, "to_node": end, **shape}
        )

    links = (
        *([] if real_from in stopping else [approach("before", "a")]),
        link,
        *([] if real_to in stopping else [approach("b", "after")]),
    )
    ends, names = (links[0].from_node, links[-1].to_node), tuple(each.name for each in links)
    plan = tuple(
        Route(
            origin=ends[stream % 2],
            destination=ends[1 - stream % 2],
            type=railway.train_types[stream // 2].name,
            trains_per_day=trains,
            links=names[:: -1 if stream % 2 else 1],
        )
        for stream, trains in enumerate(trial.mix.tolist())
        if trains
    )
    usual = railway.settings.calibration_trains or (600 if len(railway.links) == 1 else 300)
    # A long link shows each train more of its traffic, so fewer trains tell as much.
    trains = usual * min(math.sqrt(_USUAL_LINK_MI / link.length_mi), 1)
    days = math.ceil(trains / trial.mix.sum())
    return Railway(
        settings=railway.settings.model_copy(update={"days": days, "warmup_days": 1}),
        links=links,
        train_types=railway.train_types,
        sidings=tuple(siding for siding in railway.sidings if siding.link == link.name),
        profile=tuple(stretch for stretch in railway.profile if stretch.link == link.name),
        stops=tuple(stop for stop in railway.stops if stop.link == link.name),
        plan=plan,
    )
