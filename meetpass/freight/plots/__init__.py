"""Plots of freight results. Each draws on the axes that it is given."""
