"""The cache of compiled kernels, which the simulator and the optimisers share."""
