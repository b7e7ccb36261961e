"""Plots of metro results. Each draws on the axes that it is given."""
