"""Plots of routing results. Each draws on the axes that it is given."""
