"""Count meets, passes and prior traffic from the times at which trains used a link."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

PRIOR_WINDOWS_H = {"prior_0_6h": (0, 6), "prior_6_12h": (6, 12), "prior_12_24h": (12, 24)}
COUNTS = ("meets", "passes", "overtaken", *PRIOR_WINDOWS_H)


def count_conflicts(runs: pd.DataFrame, start_h: Floats) -> pd.DataFrame:
    """The `COUNTS` of each run: crossings of the lines of a time-distance diagram.

    A run lasts from `start_h`, when the train reached the node before the link, to its `exit_h`.
    So a meet or pass at a node is counted once, on the link that the waiting train waited for.
    """
    counts = np.zeros((len(runs), len(COUNTS)), dtype=np.int64)
    enter_h, exit_h = runs["enter_h"].to_numpy(), runs["exit_h"].to_numpy()
    forward = (runs["direction"] == "forward").to_numpy()
    for rows in runs.groupby(["replication", "link"], sort=False).indices.values():
        ways = rows[forward[rows]], rows[~forward[rows]]
        for ours, theirs in (ways, ways[::-1]):
            begun = np.searchsorted(np.sort(start_h[theirs]), exit_h[ours], "left")
            ended = np.searchsorted(np.sort(exit_h[theirs]), start_h[ours], "right")
            counts[ours, 0] = begun - ended
            order = ours[np.lexsort((exit_h[ours], start_h[ours]))]
            counts[order, 1], counts[order, 2] = _passes(start_h[order], exit_h[order])
        entries = np.sort(enter_h[rows])
        for column, (near, far) in enumerate(PRIOR_WINDOWS_H.values(), start=3):
            bounds = (np.searchsorted(entries, enter_h[rows] - ago) for ago in (near, far))
            counts[rows, column] = np.subtract(*bounds)
    return pd.DataFrame(counts, columns=COUNTS, index=runs.index)


def _passes(start_h: Floats, exit_h: Floats) -> tuple[Counts, Counts]:
    """For trains of one direction in starting order: how many each passed, and was passed by."""
    passes, overtaken = np.zeros((2, len(start_h)), dtype=np.int64)
    for lag in range(1, len(start_h)):
        if not (start_h[lag:] < exit_h[:-lag]).any():
            break
        swapped = exit_h[lag:] < exit_h[:-lag]
        passes[lag:] += swapped
        overtaken[:-lag] += swapped
    return passes, overtaken
