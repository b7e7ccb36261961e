from itertools import product

import numpy as np
import pytest
from scipy.spatial import procrustes

from meetpass.report.maps import positions_of


@pytest.mark.parametrize("side", [6, 25], ids=["in full", "by pivots"])
def test_a_grid_with_no_coordinates_is_laid_out_as_a_grid(side):
    points = {f"{x} {y}": (x, y) for x, y in product(range(side), repeat=2)}
    edges = [
        (name, other, 1.0)
        for name, (x, y) in points.items()
        for other in (f"{x + 1} {y}", f"{x} {y + 1}")
        if other in points
    ]
    laid = positions_of(dict.fromkeys(points, (None, None)), edges)
    *_, disparity = procrustes(np.array([*points.values()]), np.array([*laid.values()]))
    assert disparity < 0.05
