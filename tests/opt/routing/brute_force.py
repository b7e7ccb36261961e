"""The cheapest plan, by trying every one. It uses nothing from `opt`."""

import itertools
import math
from collections import Counter

import numpy as np

from scenarios.railway.network import baseline_plan, link_mixes
from scenarios.railway.rows import Route
from scenarios.railway.standards import upkeep_rates
from tests.opt.routing.railways import simple_routes


def least_cost(railway, times):
    """Infinity if no plan keeps every rule."""
    streams = 2 * len(railway.train_types)
    mixes, moved = np.zeros((1, len(railway.links), streams), dtype=np.int8), np.zeros(1)
    for flow in railway.flows:
        own_mixes, own_moved = zip(*_choices(railway, flow), strict=True)
        mixes = (mixes[:, None] + np.array(own_mixes, dtype=np.int8)).reshape(-1, *mixes.shape[1:])
        moved = (moved[:, None] + own_moved).ravel()
    limit = railway.settings.max_moved_trains
    cost = np.where(moved <= (math.inf if limit is None else limit), 0.0, math.inf)
    for number, link in enumerate(railway.links):
        cost += link_cost(railway, link, times[link.name], mixes[:, number].astype(float))
    return cost.min()


def link_cost(railway, link, function, mixes):
    """For each of many mixes: infinity where it breaks a rule."""
    per_hour = np.repeat([each.cost_per_hour for each in railway.train_types], 2)
    tons = np.repeat([each.weight_tons for each in railway.train_types], 2)
    barred = [
        (link.name, name, way) in railway.bars for name in railway.type_named for way in (0, 1)
    ]
    alpha, beta = upkeep_rates(link)
    trains = mixes.sum(axis=1)
    kept_open = (trains > 0) | (not railway.settings.close_unused_links)
    cost = 365 * (mixes * function.hours(mixes)) @ per_hour
    cost += link.length_mi * (alpha * 365 * (mixes @ tons) / 1e6 + beta * kept_open)
    broken = function.saturated(mixes) | mixes[:, barred].any(axis=1)
    if link.capacity_trains_per_day is not None:
        broken |= trains > link.capacity_trains_per_day
    return np.where(broken, math.inf, cost)


def _choices(railway, flow):
    """Each way to route one flow that keeps its pins: the mixes it adds, and the trains moved."""

    def own(plan):
        return Counter(r.links for r in plan if r.key == flow.key for _ in range(r.trains_per_day))

    today, pinned = own(baseline_plan(railway)), own(railway.pinned)
    one_train = flow.model_dump() | {"trains_per_day": 1}
    added = {
        links: np.array(list(link_mixes(railway, (Route(**one_train, links=links),)).values()))
        for links in simple_routes(railway, flow)
    }
    for routes in itertools.combinations_with_replacement(added, flow.trains_per_day):
        if not pinned - Counter(routes):
            stay = (today & Counter(routes)).total()
            yield sum(added[links] for links in routes), min(today.total(), len(routes)) - stay
