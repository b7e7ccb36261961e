"""Networks as SciPy's graph routines take them."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from opt.graphs import adjacency_matrix


def test_the_lightest_parallel_arc_counts_and_a_free_arc_is_an_arc():
    tail, head, weight = np.array([0, 0, 0, 1]), np.array([1, 1, 1, 2]), np.array([5.0, 3, 4, 0])
    matrix = adjacency_matrix(tail, head, weight, 4)
    assert dijkstra(matrix, indices=0).tolist() == [0, 3, 3, np.inf]
    assert matrix.indices.dtype == matrix.indptr.dtype == np.int32
