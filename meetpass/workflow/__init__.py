"""The loop, the verdict and the steps of each kind of scenario. Data in, data out."""
