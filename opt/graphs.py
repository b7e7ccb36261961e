"""Networks in the form that `scipy.sparse.csgraph` takes."""

import numpy as np
from scipy.sparse import csr_array

from opt.arrays import Floats, Ints

INDEX = np.int32
"""Before SciPy 1.15, csgraph takes no wider indices."""


def adjacency_matrix(tail: Ints, head: Ints, weight: Floats, nodes: int) -> csr_array:
    """Of parallel arcs it keeps the lightest, where a sparse array would add them up."""
    lightest_first = np.argsort(weight, kind="stable")
    kept = lightest_first[np.unique((tail * nodes + head)[lightest_first], return_index=True)[1]]
    ends = tail[kept].astype(INDEX), head[kept].astype(INDEX)
    return csr_array((weight[kept], ends), shape=(nodes, nodes))
