"""Which links bind under a plan, and what one more train would cost on each."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from calibrate.routing.link_function import RunningTimes
from opt.routing.checker import Mix, streams, yearly_costs
from scenarios.railway.model import Plan, Railway
from scenarios.railway.network import link_mixes
from scenarios.railway.rows import Link


def marginal_costs(railway: Railway, times: Mapping[str, RunningTimes], plan: Plan) -> pd.DataFrame:
    """The yearly cost of one more daily train on each link, with every other train left in place.

    It includes the delay to the other trains. `<type>_<direction>_next_train_cost` is NaN where
    that train is barred. `next_train_cost` is their mean, weighted by the link's present mix; on
    an unused link all count alike. A link is `binding` if it is at its capacity, or one more
    train of a kind that it carries would saturate it.
    """
    mixes = link_mixes(railway, plan)
    return pd.DataFrame(
        [
            _marginal_cost_row(railway, link, times[link.name], mixes[link.name])
            for link in railway.links
        ]
    )


def _marginal_cost_row(
    railway: Railway, link: Link, times: RunningTimes, mix: Mix
) -> dict[str, object]:
    one_more = mix + np.eye(len(mix), dtype=np.int64)
    costs = yearly_costs(railway, link, times, np.vstack([mix, one_more])).sum(axis=0)
    extra = costs[1:] - costs[0]
    kinds = list(streams(railway, link))
    weights = mix if mix.any() else np.array([int(not barred) for _, barred in kinds])
    full = link.capacity_trains_per_day is not None and mix.sum() >= link.capacity_trains_per_day
    return {
        "link": link.name,
        "binding": bool(full or times.saturated(one_more[weights > 0]).any()),
        "next_train_cost": extra @ weights / weights.sum() if weights.any() else math.nan,
    } | {
        f"{name}_next_train_cost": math.nan if barred else cost
        for (name, barred), cost in zip(kinds, extra, strict=True)
    }
